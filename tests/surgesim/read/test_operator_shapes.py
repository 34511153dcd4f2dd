"""Synthetic logs in the shapes that operators publish. Each holds twelve rentals, two at a time on six days."""

import json
import zipfile
from datetime import datetime, timedelta

import pytest

import surgesim
from surgesim.read.tables import reading

STARTS = [datetime(2023, 4, day, 9, minute) for day in range(13, 19) for minute in (10, 40)]
TRIPS = [(start, start + timedelta(minutes=50 + place)) for place, start in enumerate(STARTS)]
RECORDS = [{"start": str(start), "end": str(end)} for start, end in TRIPS]
ROWS = [list(record.values()) for record in RECORDS]


@pytest.fixture(autouse=True, params=["short", "long"])
def _either_path(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(reading, "LONG_BYTES", 0)


def csv(header="start,end", row=lambda start, end: f"{start},{end}", trips=TRIPS):
    return "\n".join([header, *(row(*trip) for trip in trips), ""])


@pytest.fixture
def replay(tmp_path):
    def run(files, source="", **options):
        for name, text in files.items() if isinstance(files, dict) else [("log.csv", files)]:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        result = surgesim.replay(tmp_path / source, **options)
        return (result.requests, result.peak), " ".join(result.log.warnings)

    return run


def test_tables_in_inner_folders_are_read_or_named(replay):
    assert replay({"2023/04/a.csv": csv(trips=TRIPS[:4]), "2024/b.csv": csv(trips=TRIPS[4:8])})[0] == (8, 2)
    assert replay({}, "20*")[0] == (8, 2)
    found, said = replay({"c.csv": csv(trips=TRIPS[8:])})
    assert found == (4, 2)
    assert "not those in 2023 and 2024" in said
    assert replay({}, "**")[0] == replay({}, "**/*.csv")[0] == (12, 2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("stations.csv", "name,docks,online date\n" + "".join(f"S{n},15,6/{n}/2013\n" for n in range(1, 29))),
        ("stations.csv", "name,installed,removed\n" + "".join(f"S{n},2013-06-{n},2022-07-{n}\n" for n in (14, 15))),
        ("status.csv", "dock,free,time\n" + "".join(f"2,{n % 9},2023-04-13 09:{n:02}\n" for n in range(60))),
        ("fields.txt", 'Fields\n\nTrips, 2013: "a\nfoo, bar, 1, 2\n'),
        ("may.csv", "<html>404</html>"),
    ],
)
def test_what_comes_with_the_trips_is_left_out_however_long(name, text, replay, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("trips.csv", csv())
        archive.writestr(name, text)
    found, said = replay({}, "all.zip")
    assert found == (12, 2)
    assert f"Left out {name}" in said


@pytest.mark.parametrize(
    "document",
    [
        [{"page": 1, "results": RECORDS[:5]}, {"page": 2, "results": RECORDS[5:]}],
        [{"exported": "2024-01-31", "total": 12, "results": RECORDS}],
        {"sites": [{"site": "Quay", "chargers": [{"kw": 7, "tags": [{"a": 1}], "sessions": RECORDS}]}]},
        {"fields": [{"id": "start", "type": "timestamp"}, {"id": "end", "type": "timestamp"}], "records": ROWS},
        {"meta": {"view": {"columns": [{"id": 7, "name": "start"}, {"id": 8, "name": "end"}]}}, "data": ROWS},
        [{"plugged": start, "unplugged": end, "phases": RECORDS[:3]} for start, end in ROWS],
    ],
)
def test_json_records_are_found_wherever_they_are(document, replay):
    assert replay({"log.json": json.dumps(document)})[0] == (12, 2)


def test_records_within_dated_records_are_offered(replay):
    sites = [{"site": n, "opened": "2020-01-13", "closed": "2020-02-13", "sessions": RECORDS[n::2]} for n in (0, 1)]
    assert "not those under 'sessions'" in replay({"log.json": json.dumps(sites)})[1]
    assert replay({}, sheet="sessions", where="site=1")[0] == (6, 1)


@pytest.mark.parametrize("day", ["arrival_date_day_of_month", "arrival_date"])
def test_a_hotels_lead_time_is_no_time_of_day_and_its_status_date_no_arrival(day, replay):
    header = f"lead_time,arrival_date_year,arrival_date_month,{day},weekend_nights,week_nights,reservation_status_date"
    text = csv(header, lambda start, _: f"{37 - 2 * start.day},2023,April,{start.day},0,1,2023-01-{start.day}")
    found, said = replay(text, end="weekend_nights+week_nights")
    assert found == (12, 2)
    assert f"the start is in arrival_date_year+arrival_date_month+{day}." in said


@pytest.mark.parametrize(
    ("name", "length", "unit"), [("time_used", 20_000, "s"), ("time", 10, "h"), ("to_go", 45, "min")]
)
def test_a_unit_makes_the_named_end_a_duration(name, length, unit, replay):
    text = csv(f"start,{name}", lambda start, _: f"{start},{length}")
    found, said = replay(text, end=name, duration_unit=unit)
    assert found == (12, 2)
    assert f"Read {name} as the length" in said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("STARTTIMEMS,ENDTIMEMS", lambda *times: ",".join(f"{at.timestamp():.0f}123" for at in times)),
        ("Début,Fin", lambda *times: ",".join(f"{at.day} avr. 2023 à {at:%Hh%M}" for at in times)),
        ("Inicio,Fin", lambda *times: ",".join(f"{at.day} de abril de 2023 a las {at:%H:%M}" for at in times)),
        ("duracion,origen,destino", lambda start, end: f'"{(end - start).seconds:,}",{start},{end}'),
    ],
)
def test_names_and_forms_of_other_countries(header, row, replay):
    assert replay(csv(header, row))[0] == (12, 2)


def test_times_rounded_to_the_hour_are_named(replay):
    text = csv("Departure,Return,Duration (sec.)", lambda at, _: f"{at:%F %H}:00,{at:%F} {9 + at.minute // 30}:00,1500")
    assert "rounded to the hour" in replay(text)[1]
    assert "--end 'Duration (sec.)'" in replay(text)[1]


def test_a_copy_that_another_program_wrote_is_dropped_or_named(replay):
    def written(cells):
        return csv("start,end,bike id,station", lambda start, end: f"{start},{end},{cells}")

    assert replay({"a.csv": written("72,NULL"), "b.csv": written("72.0,")})[0] == (12, 2)
    found, said = replay({"b.csv": written("HB72,")})
    assert found == (24, 4)
    assert "Most rentals in b.csv have the same start and end" in said


def test_nobody_written_as_a_decimal(replay):
    text = csv("start,end,user", lambda start, end: f"{start},{end},{start.day * (start.minute > 10)}.0")
    assert "The id '0.0' stands for nobody" in replay(text)[1]


def test_a_file_for_each_site_is_not_pooled_in_silence(replay):
    assert "same days" not in replay({"a.csv": csv(trips=TRIPS[:6]), "b.csv": csv(trips=TRIPS[6:])})[1]
    found, said = replay({"a.csv": csv(trips=TRIPS[::2]), "b.csv": csv(trips=TRIPS[1::2])})
    assert found == (12, 2)
    assert "The files cover the same days" in said


@pytest.mark.parametrize("cell", ["2023-02-30 10:00:00", "2023-04-13 25:00:00", "2023-04-13 10:00:0.1.2"])
def test_an_impossible_time_that_the_sample_misses_is_named_by_its_row(cell, replay):
    trips = TRIPS * 100
    trips[700] = (STARTS[0], cell)
    found, said = replay(csv(trips=trips))
    assert found[0] == 1199
    assert "Column end holds no real date or time in 1 row (row 702)" in said
