"""Units of time, calendars, the targets over all days, and keys for what is not modelled."""

from datetime import date, timedelta

import pytest

import surgesim
from configs.calendar import marked_days
from surgesim.studies import write_study

BASE = {"consumers": 10, "demand.p_normal": 0.1, "demand.p_surge": 0.2}


def load(settings):
    return surgesim.load(BASE | settings)


@pytest.mark.parametrize(
    ("pace", "written", "periods"),
    [
        ({"periods_per_day": 24}, "30min", 0.5),
        ({"periods_per_day": 288}, "1h30min", 18),
        ({"periods_per_day": 12}, "2 Hours", 1),
        ({"periods_per_day": 12, "period": "1h"}, "2h", 2),
        ({"periods_per_day": 12, "period": "1h"}, "2d", 24),
        ({}, "1w", 7),
    ],
)
def test_a_time_with_a_unit_becomes_periods(pace, written, periods):
    study = load(pace | {"demand.patience": written, "rental.duration": {"kind": "exponential", "mean": written}})
    assert (study.demand.patience, study.rental.duration.mean) == pytest.approx((periods, periods))


def test_a_time_keeps_its_unit_in_a_file_and_when_the_period_changes(tmp_path):
    study = load({"periods_per_day": 24, "demand.patience": "30min", "surge.calendar": ["aug"], "targets.wait": "5min"})
    write_study(study, tmp_path / "club.toml")
    assert surgesim.load(tmp_path / "club.toml") == study
    assert surgesim.load(tmp_path / "club.toml", {"periods_per_day": 48}).demand.patience == 1


@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        (["aug"], 31),
        (["12-20..01-03"], 15),
        (["Sat", "sunday"], 365 * 2 / 7),
        (["nov..feb"], 120),
        (["aug", "08-15"], 31),
        (["Easter"], 14),
        (["easter-2..easter+1", "easter+0"], 4),
        (["easter-80..easter+80"], 161),
    ],
)
def test_a_calendar_names_its_days_and_replaces_the_random_surges(calendar, days):
    assert load({"surge.calendar": calendar}).surge.days == pytest.approx(days)
    assert load({"surge.calendar": calendar, "surge.days_per_year": 5}).surge.days == pytest.approx(days + 5)


def test_a_calendar_s_days_fall_in_the_right_places():
    assert [day for day in range(14) if marked_days(("sat..mon",))[day]] == [0, 5, 6, 7, 12, 13]
    assert [day for day in range(365) if marked_days(("12-31..01-02", "03-01"))[day]] == [0, 1, 59, 364]


@pytest.mark.parametrize("joint", ["-", " - ", "–", " – ", " to ", " TO ", " .. "])
@pytest.mark.parametrize(
    "ends",
    [("jul", "aug"), ("mon", "fri"), ("October", "feb"), ("12-20", "1-3"), ("easter-2", "easter+1")],
)
def test_a_range_may_be_written_in_several_ways(ends, joint):
    calendar = load({"surge.calendar": joint.join(ends)}).surge.calendar
    assert marked_days(calendar) == marked_days(("..".join(ends).lower(),))


def test_each_simulated_year_has_an_easter_sunday_of_its_own():
    sundays = [day for day, named in enumerate(marked_days(("easter+0",))) if named]
    assert [(day // 365, day % 7) for day in sundays] == [(year, 6) for year in range(7)]
    dates = sorted(f"{date(2001, 1, 1) + timedelta(day % 365):%m-%d}" for day in sundays)
    assert dates == ["03-24", "03-29", "04-03", "04-08", "04-13", "04-18", "04-23"]


def test_a_target_over_all_days_replaces_the_two_that_were_not_given():
    assert [load({"targets.served": "98%"}).target(goal) for goal in ("normal", "surge", "reserve")] == [
        None,
        None,
        0.98,
    ]
    assert load({"targets.served": "98%", "targets.surge": 0.9}).targets.surge == 0.9
    assert surgesim.load("car-sharing", {"targets.days": "95%"}).targets.normal is None
    assert surgesim.load(surgesim.load("car-sharing"), {"targets.days": "95%"}).targets.normal is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"demand.patience": "5m"}, "not a unit that is clear"),
        ({"demand.patience": "1,5h"}, "a point for decimals"),
        ({"surge.calendar": ["25-12"]}, "month comes first"),
        ({"surge.calendar": ["2025-12-25"]}, 'write 2025-12-25 as "12-25"'),
        ({"surge.calendar": ["sat..aug"]}, "from a weekday to a date"),
        ({"surge.calendar": ["easter to may"]}, "only one end of .* moves with Easter"),
        ({"surge.calendar": ["easter+1..easter-2"]}, "Put the earlier day first"),
        ({"surge.calendar": ["easter-81"]}, "over 80 days from Easter"),
        ({"surge.calendar": ["jul to"]}, "lacks one end"),
        ({"surge.calendar": ["aug-1-15"]}, "is not a day"),
        ({"surge.calendar": ["jun-jul-aug"]}, "is not a day"),
        ({"periods_per_day": 24, "period": "2h"}, "more than a day"),
        ({"demand.bookings": 0.5}, "does not model bookings"),
        ({"one_way": True}, "does not model one-way trips"),
        ({"rental.one_way_share": 0.2}, "does not model one-way trips"),
        ({"demand.max_wait": 1}, "Did you mean demand.patience"),
        ({"targets.max_wait": 1}, "Did you mean targets.wait"),
        ({"items.range": 300}, "does not model batteries"),
        ({"items.types": 2}, "does not model different kinds"),
        ({"rental.price": 8}, "does not model what members pay"),
        ({"cost.price": 9000}, "Did you mean cost.item"),
        ({"items.count": 20}, "Did you mean design.pool"),
        ({"rental.turnaround": "15min"}, "to rental.duration"),
        ({"opening_hours": 16}, "periods_per_day and period"),
        ({"targets.turned_away": "2%"}, "write targets.served"),
        ({"cost.insurance": 900}, "in cost.item"),
        ({"items.name": ""}, "must not be empty"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(surgesim.InputError, match=message):
        load(settings)
