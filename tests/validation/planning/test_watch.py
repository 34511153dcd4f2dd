"""Whether a later log keeps to a saved plan."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from simulator.arrivals.logged import resampled
from simulator.chance.streams import keys_for
from synthetic_logs import FIRST, erlang_b, poisson_log, served_by
from validation.demand.futures import futures_of
from validation.demand.question import Question
from validation.planning.saved import past_in

EXAMPLE = Path(__file__).parents[3] / "examples" / "synthetic-chargers.csv"
LATER = FIRST + pd.Timedelta(days=200)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def plan():
    return surgesim.plan(poisson_log(np.full(200, 120), 1))


@pytest.mark.parametrize(("rate", "reasons"), [(120, []), (160, ["busier", "service"]), (80, ["quieter"])])
def test_a_saved_plan_is_set_beside_what_came(cli, plan, rate, reasons):
    plan.save("saved")
    log = poisson_log(np.full(70, rate), 2, first=LATER)
    log.to_csv("later.csv", index=False)
    found = cli("replay", "later.csv", "--plan", "saved", "--json").json
    against = found["against_plan"]
    assert (found["pool"], against["reasons"], against["on_track"]) == (plan.design.pool, reasons, not reasons)
    assert against["requests"] == pytest.approx(rate, rel=0.05)
    assert against["served"] == pytest.approx(len(served_by(log, plan.design.pool)) / len(log), abs=0.003)
    assert surgesim.replay(log, plan=plan).finding().startswith("Plan again" if reasons else "The plan is on track")


def test_the_plans_own_sign_is_the_one_that_replay_uses(plan):
    against = surgesim.replay(poisson_log(np.full(93, 120), 3, first=LATER), plan=plan).against_plan
    assert f"over {against.expected.high:.0f} from the plan's start to 18 October 2021" in " ".join(plan.notes())


def test_a_full_site_cannot_hide_that_demand_has_grown(plan):
    log = served_by(poisson_log(np.full(91, 200), 4, first=LATER), plan.design.pool)
    assert surgesim.replay(log, plan=plan).against_plan.requests == pytest.approx(200, rel=0.08)


def test_longer_rentals_show_in_the_service_alone(plan):
    log = poisson_log(np.full(70, 120), 5, hours=3, first=LATER)
    assert surgesim.replay(log, plan=plan).against_plan.reasons == ["service"]


def test_each_site_is_set_beside_its_own_plan():
    def log(quay, first):
        return pd.concat(
            [
                poisson_log(np.full(98, rate), rate, first=first).assign(site=site)
                for site, rate in (("Mill", 200), ("Quay", quay))
            ]
        )

    found = surgesim.replay(log(20, FIRST + pd.Timedelta(days=98)), plan=surgesim.plan(log(10, FIRST), by="site"))
    assert [site.against_plan.on_track for site in found.sites] == [True, False]
    assert found.finding().startswith("Plan again for 1 site: Quay.")
    assert (found.against_plan.on_track, found.against_plan.reasons[-1]) == (False, "sites")


def at_sites(days, first=FIRST, **rates):
    logs = (
        poisson_log(np.resize(rate, days), seed + days, first=first).assign(site=site)
        for seed, (site, rate) in enumerate(rates.items())
    )
    return pd.concat(logs)


@pytest.fixture(scope="module")
def by_site():
    return surgesim.plan(at_sites(200, Mill=60, Quay=30), by="site", horizon="3m")


def test_a_site_that_only_one_side_has_is_named_and_is_no_fall_in_demand(by_site):
    found = surgesim.replay(at_sites(70, LATER, MILL=60, Quai=5), plan=by_site)
    assert (found.against_plan.on_track, found.tone()) == (True, "unsure")
    assert found.against_plan.expected.estimate == pytest.approx(60, rel=0.05)
    assert found.finding().startswith("The plan is on track at the 1 site that could be checked.")
    assert "lacks Quay, which the plan has. The plan lacks Quai, which this log has. The nearest" in found.finding()
    with pytest.raises(InputError, match="any site of the plan, which has Mill and Quay"):
        surgesim.replay(at_sites(70, LATER, Park=90), plan=by_site)


def test_a_site_that_falls_silent_is_not_on_track(by_site):
    log = at_sites(70, LATER, Mill=60, Quay=30)
    log = log[(log["site"] == "Mill") | (log["start"] < LATER + pd.Timedelta(days=21))]
    assert [site.against_plan.reasons for site in surgesim.replay(log, plan=by_site).sites] == [[], ["quieter"]]


def test_a_site_that_had_closed_before_the_plan_is_not_checked():
    log = pd.concat([at_sites(200, Mill=60, Park=20), at_sites(100, Quay=30)])
    plan = surgesim.plan(log, by="site", horizon="6m")
    found = surgesim.replay([log, at_sites(70, LATER, Mill=60, Park=20)], plan=plan)
    assert (found.against_plan.on_track, found.against_plan.first_day) == (True, plan.first_day)
    assert found.finding().endswith("There are too few days to check Quay.")


def test_a_site_that_a_budget_passes_over_is_expected_to_stay_short():
    plan = surgesim.plan(at_sites(200, Mill=120, Quay=24), by="site", have={"Mill": 2, "Quay": 2}, add=2, horizon="3m")
    found = surgesim.replay(at_sites(70, LATER, Mill=120, Quay=24), plan=plan)
    assert (plan.sites[1].add, found.against_plan.reasons) == (0, [])
    assert found.sites[1].against_plan.expected_served == pytest.approx(1 - erlang_b(2, 2), abs=0.02)
    assert found.against_plan.served == pytest.approx(plan.expected_then.served.estimate, abs=0.02)


def test_each_site_is_checked_with_its_own_lenders():
    week = [24] * 5 + [240] * 2
    plan = surgesim.plan(at_sites(140, Mill=week, Quay=12), by="site", horizon="3m", item_cost=400, call_up_cost=2)
    found = surgesim.replay(at_sites(56, FIRST + pd.Timedelta(days=140), Mill=week, Quay=12), plan=plan)
    assert plan.sites[0].design.prosumers
    assert found.sites[0].against_plan.served == pytest.approx(0.98, abs=0.015)


@pytest.mark.parametrize("rules", [{"patience": "2h"}, {"wait": "5min"}, {"settings": {"items.availability": 0.7}}])
def test_a_saved_plan_is_checked_under_its_own_rules(rules):
    surgesim.plan(at_sites(140, Mill=60), horizon="6w", **rules).save("saved")
    found = surgesim.replay(at_sites(45, FIRST + pd.Timedelta(days=140), Mill=60), plan="saved")
    assert found.rules
    assert found.against_plan.reasons == []
    assert found.against_plan.served == pytest.approx(0.99 if "wait" in rules else 0.98, abs=0.015)


def test_a_log_of_other_rows_or_of_another_kind_is_not_taken_for_a_change(plan):
    log, later = at_sites(200, Mill=60, Quay=30), at_sites(70, LATER, Mill=60, Quay=30)
    quay = surgesim.plan(log, where="site=Quay", horizon="3m")
    said = surgesim.replay(later, plan=quay).finding()
    assert said.startswith("The plan is for the rows where site is Quay, and this check is for every row.")
    assert surgesim.replay(later, plan=quay, where="site=QUAY").finding().startswith("The plan is on track.")
    with pytest.raises(InputError, match="a row for each day, and the plan was made from a row for each rental"):
        surgesim.replay(pd.DataFrame({"date": pd.date_range(LATER, periods=30), "count": 120}), plan=plan)


def test_a_log_of_other_days_or_another_result_is_refused(plan):
    log = poisson_log(np.full(30, 120), 6)
    with pytest.raises(InputError, match="holds no whole week of the plan, which is for 20 July 2021"):
        surgesim.replay(log, plan=plan)
    for wrong, words in ((surgesim.replay(log), "this is another"), ("plan.toml", "is a study")):
        with pytest.raises(InputError, match=words):
            surgesim.replay(log, plan=wrong)


@pytest.mark.slow
@pytest.mark.parametrize(("times", "least", "most"), [(1, 0, 0.1), (1.5, 0.9, 1)])
def test_few_of_a_plans_own_futures_are_off_track_and_nearly_all_busier_ones(times, least, most):
    plan = surgesim.plan(EXAMPLE)
    past = past_in(plan.to_study().log.demand)
    futures = futures_of(past, past.open_days(len(past)), Question(plan.target, 365))
    off_track = []
    for number, (days, factors) in enumerate(zip(futures.sources[:, :91], futures.times[:, :91], strict=True)):
        rentals = resampled(past.rentals, keys_for(number, 0, 0), days, times * factors)
        starts = pd.Timestamp(plan.first_day) + pd.to_timedelta(rentals.starts, "s")
        log = pd.DataFrame({"start": starts, "end": starts + pd.to_timedelta(rentals.lengths, "s")})
        off_track.append(not surgesim.replay(log, plan=plan).against_plan.on_track)
    print(f"Off track: {np.mean(off_track):.1%}")
    assert least <= np.mean(off_track) <= most
