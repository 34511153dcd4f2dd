"""Tables of returns, as people keep them. All are synthetic."""

from itertools import pairwise
from pathlib import Path

import pytest

from surgesim import InputError
from surgesim.read.lateness.delays import read_delays

INPUTS = Path(__file__).parents[2] / "inputs"


@pytest.fixture
def read(tmp_path):
    def written(text, *flags, **keywords):
        (tmp_path / "synthetic.csv").write_text(text, "utf-8")
        return read_delays(tmp_path / "synthetic.csv", *flags, **keywords)

    return written


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("id;Delay (hours)\n1;1,5\n2;-0,25\n", [90, -15]),
        ('Returns\n\nid,DELAY\n1,"1,184"\n2,n/a\n3,0\n', [1184, 0]),
        ("id,delay (h)\n1,1.5\n2,-0.25\n", [90, -15]),
        ("id,delay_s\n1,5400\n2,-900\n", [90, -15]),
        ("id,delay\n1,90\n2,On time\n3,5\n", [90, 0, 5]),
        ("Due,Return time\n2024-03-01 23:00,00:30\n2024-03-02 10:00,09:45\n", [90, -15]),
        ("pickup delay (min),late charge per hour,due,returned\n5,12,2024-03-01 10:00,2024-03-01 11:30\n", [90]),
        ("id,overdue\n1,1:30\n2,-0:15\n", [90, -15]),
        ("id,late fee,minutes late\n1,5,90\n2,0,-15\n", [90, -15]),
        ("id,overstay charge,delay\n1,5,90\n2,0,-15\n", [90, -15]),
        ("due,returned,late\n2024-03-01 10:00,2024-03-01 11:30,1\n2024-03-02 10:00,2024-03-02 09:45,0\n", [90, -15]),
        ("Booked end;Actual end\n13.03.2024 10:00;13.03.2024 11:30\n14.03.2024 10:00;14.03.2024 09:45\n", [90, -15]),
        (
            "Due date,Due time,Return date,Return time\n3/13/2024,11:00 PM,3/14/2024,12:30 AM\n"
            "3/14/2024,10:00 AM,3/14/2024,9:45 AM\n",
            [90, -15],
        ),
        ("date,due,returned\n2024-03-01,23:00,00:30\n2024-03-02,10:00,09:45\n", [90, -15]),
        (
            "due,returned\n2024-03-31T01:00+01:00,2024-03-31T03:30+02:00\n2024-04-01T10:00+02:00,2024-04-01T07:45Z\n",
            [90, -15],
        ),
        ("due,returned\n2024-03-01,2024-03-02 01:30\n2024-03-02,2024-03-02 23:45\n", [90, -15]),
        ("due,returned\n2024-03-01,2024-03-03\n2024-03-02,2024-03-02\n2024-03-02,\n", [2880, 0]),
        ("due,returned\n01/03/2024 10:00,13/03/2024 10:00\n02/03/2024 10:00,02/03/2024 09:45\n", [12 * 1440, -15]),
    ],
)
def test_delays_are_read_as_people_mean_them(read, text, minutes):
    assert read(text).minutes.tolist() == minutes


def test_money_is_passed_over_for_the_times():
    log = read_delays(INPUTS / "due-and-returned.csv")
    assert ((log.minutes > 0).sum(), len(log.minutes), log.by_day) == (103, 280, True)
    assert log.columns == {"due": "due", "returned": "returned"}


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("id,late fee\n1,5\n2,0\n", {}, "late fee is not a time"),
        ("id,overdue\n1,£5.00\n2,£0.00\n", {}, "overdue is not a time"),
        ("id,Overdue balance\n1,5\n2,0\n", {}, "is not a time"),
        ("id,Late (CHF)\n1,5\n2,0\n", {}, "is not a time"),
        ("end,returned,payment due\n2024-03-01 10:00,2024-03-01 11:00,2024-04-01\n", {}, "--due and --returned"),
        ("Due date,Time,Returned\n2024-03-01,10:00,2024-03-01 11:00\n", {}, "Time may be the time of day"),
        ("id,paid\n1,5\n2,7\n", {"delay": "paid"}, "not a delay"),
        ("due,x\n2024-03-01,5\n", {"due": "due"}, "when a rental was returned"),
        ("due,returned\n01/03/2024,02/03/2024\n", {}, "--date-format"),
        ("due,returned\n2024-03-01 10:00,2024-03-01T11:00Z\n", {}, "only one of"),
        ("due,delay\n2024-03-01,5\n", {"due": "due", "delay": "delay"}, "one or the other"),
    ],
)
def test_what_is_unclear_is_refused(read, text, keywords, message):
    with pytest.raises(InputError, match=message):
        read(text, **keywords)


def test_a_date_format_settles_the_order(read):
    assert read("due,returned\n01/03/2024,02/03/2024\n", date_format="%d/%m/%Y").minutes.tolist() == [1440]


BOOKINGS = """car,{start},due,returned
B,2025-03-01 12:00,2025-03-01 16:00,2025-03-01 16:00
A,2025-03-01 11:30,2025-03-01 14:00,2025-03-01 13:50
A,2025-03-01 09:00,2025-03-01 11:00,2025-03-01 11:40
B,2025-03-01 10:00,2025-03-01 12:00,2025-03-01 11:55
"""


@pytest.mark.parametrize(
    "text",
    [
        BOOKINGS.format(start="booked start"),
        BOOKINGS.format(start="start").replace("car", "tool"),
        BOOKINGS.format(start="booked start").replace("\n", ",3,7\n").replace("3,7", "soc_delta,previous bookings", 1),
        "date,car,booked start,due,returned\n2025-03-01,A,22:00,01:00,01:40\n2025-03-02,A,01:30,03:00,03:00\n"
        "2025-03-01,B,10:00,12:00,11:55\n2025-03-01,B,12:00,16:00,16:00\n",
        "rental id,delay,previous rental id,gap (hours)\n14,0,13,0\n12,-10,11.0,0.5\n11,40,,\n13,-5,99,2\n",
    ],
)
def test_which_rental_followed_which(read, text):
    log = read(text)
    assert sorted(zip(log.gaps, log.delays_before, strict=True)) == [(0, -5), (30, 40)]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("id,gate delay\n1,5\n2,-7\n", "maybe-a-delay"),
        (BOOKINGS.format(start="start") + BOOKINGS.partition("\n")[2], "returns-twice"),
        ("car,start,due,returned\nA,2025-03-01 09:00,2025-03-01T11:00Z,2025-03-01T11:40Z\n", "no-followers"),
    ],
)
def test_a_doubt_is_named(read, text, kind):
    assert kind in [notice.kind for notice in read(text).notices]


def test_blanks_may_mean_on_time(read):
    assert "if a blank means that, far fewer are late" in read("id,delay\n1,5\n2,\n3,\n4,8\n").notices[-1].text


def test_real_pick_ups_are_not_taken_for_a_scheme_with_no_collisions(read):
    rows = [
        (f"2025-03-{day:02} 10:{late:02}", f"2025-03-{day + 1:02} 10:00", late)
        for day, late in enumerate([5, 50] * 10, 1)
    ]
    returns = [f"A,{start},{due},{after}\n" for (start, due, _), (after, _, _) in pairwise(rows)]
    log = read("car,picked out,due,returned\n" + "".join(returns))
    assert len(log.gaps) == 0
    assert "real-pick-ups" in [notice.kind for notice in log.notices]
