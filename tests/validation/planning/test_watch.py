"""Whether a later log keeps to a saved plan."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from simulator.arrivals.logged import resampled
from simulator.chance.streams import keys_for
from synthetic_logs import FIRST, poisson_log, served_by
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
