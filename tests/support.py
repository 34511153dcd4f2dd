"""Studies and expected values that several test files use."""

import math
import statistics
from functools import cache
from operator import attrgetter

import numpy as np
from scipy.stats import binom

import surgesim

_FOUR_ERRORS = math.erf(4 / math.sqrt(2))

# Tables 4 and 8 of the paper, then four sizes beside a discount step, found by enumeration:
# preset, consumers, target, design, cost, and QoS normal, surge, reserve.
MINIMUM_COST = [
    ("car-sharing", 1000, 0.98, (120, 216, 6), 1220400, (0.982743, 0.981688, 0.993523)),
    ("car-sharing", 1000, 0.99, (123, 217, 6), 1240350, (0.992069, 0.990881, 0.993364)),
    ("car-sharing", 5000, 0.98, (544, 1040, 17), 5324800, (0.981112, 0.981073, 0.980407)),
    ("car-sharing", 5000, 0.99, (550, 1045, 19), 5368000, (0.990679, 0.990657, 0.994722)),
    ("car-sharing", 10000, 0.98, (1062, 2062, 30), 10126050, (0.980724, 0.980182, 0.981016)),
    ("car-sharing", 10000, 0.99, (1070, 2069, 32), 10181850, (0.990112, 0.990344, 0.992697)),
    ("car-sharing", 50000, 0.98, (5138, 10196, 123), 49518150, (0.980216, 0.980393, 0.981730)),
    ("car-sharing", 50000, 0.99, (5157, 10208, 126), 49639575, (0.990333, 0.990213, 0.990799)),
    ("charge-points", 1000, 0.98, (10, 14, 1), 285160, (0.986531, 0.981329, 0.991599)),
    ("charge-points", 1000, 0.99, (11, 15, 1), 312716, (0.994670, 0.994184, 0.990370)),
    ("charge-points", 5000, 0.98, (36, 60, 3), 1001952, (0.985665, 0.981749, 0.996877)),
    ("charge-points", 5000, 0.99, (37, 62, 3), 1030584, (0.990949, 0.992110, 0.996483)),
    ("charge-points", 10000, 0.98, (65, 114, 4), 1736620, (0.982973, 0.980113, 0.994029)),
    ("charge-points", 10000, 0.99, (67, 116, 4), 1786436, (0.991273, 0.991041, 0.993581)),
    ("charge-points", 50000, 0.98, (283, 534, 11), 6901980, (0.981671, 0.980286, 0.991458)),
    ("charge-points", 50000, 0.99, (287, 538, 11), 6991020, (0.990154, 0.990527, 0.990976)),
    ("car-sharing", 800, 0.98, (100, 172, 5), 997800, (0.990566, 0.982352, 0.991926)),
    ("car-sharing", 1600, 0.98, (200, 325, 7), 1885000, (0.999465, 0.981627, 0.982291)),
    ("car-sharing", 4400, 0.98, (500, 899, 16), 4757600, (0.998597, 0.981322, 0.989381)),
    ("car-sharing", 9000, 0.98, (1000, 1816, 27), 9233400, (0.999749, 0.980004, 0.981385)),
]


def sizes(design):
    return design.pool, design.prosumers, design.reserve


def given(pool, prosumers, reserve):
    return {"design": {"pool": pool, "prosumers": prosumers, "reserve": reserve}}


def targets(target):
    return {"targets": dict.fromkeys(("normal", "surge", "reserve"), target)}


def length(days, replications):
    return {"run.days": days, "run.replications": replications}


def cars(*changes, **keys):
    """Car-sharing with the paper's design, and each mapping of settings applied in turn."""
    settings = given(120, 216, 6)
    for change in (*changes, keys):
        settings |= change
    return surgesim.load("car-sharing", settings)


def near(found, exact, slack=0.0, *, error=None, trials=None, wide=2):
    """Whether a figure is within four standard errors, and its 95% interval at most ``wide`` times too wide.

    The standard error never comes from the interval. For a QoS it is that of a share of independent periods, and for
    another share that of its ``trials``. Where periods are linked, and for any other figure, give ``error`` or use
    ``near_by_spread``.
    """
    trials, slack = trials or getattr(found, "periods", None), slack + 1e-12 * abs(exact)
    if error is None:
        assert trials, "near needs error= or trials= for a figure that has no periods"
        # The binomial's own quantiles stand for four standard errors, since a rare count is skewed.
        trials, exact = round(trials), min(max(exact, 0), 1)
        least, most = np.array(binom.interval(_FOUR_ERRORS, trials, exact)) / trials
        hits = min(max(round(found.estimate * trials), 0), trials)
        error = math.sqrt((hits + 1) * (trials - hits + 1) / trials**3)
    else:
        least, most = exact - 4 * error, exact + 4 * error
    return least - slack <= found.estimate <= most + slack and found.high - found.low <= wide * 3.92 * error + slack


@cache
def _single_replications(study_json):
    study = surgesim.Study.model_validate_json(study_json)
    return [surgesim.simulate(study, seed=seed, workers=1, progress=False) for seed in range(1000, 1060)]


def standard_error(result, name, engine="auto"):
    """The standard error of a figure, such as ``"cost.estimate"``, from the spread of 60 other replications."""
    once = length(result.days, 1) | {"run.warmup_days": result.warmup_days}
    study = surgesim.load(result.study, once, seed=0, engine=engine)
    figures = map(attrgetter(name), _single_replications(study.model_dump_json()))
    return statistics.stdev(figures) / math.sqrt(result.replications)


def near_by_spread(result, name, exact, **more):
    """``near`` for a part of a result, such as ``"qos.normal"`` or ``"cost"``. It holds in any world."""
    return near(attrgetter(name)(result), exact, error=standard_error(result, f"{name}.estimate"), **more)


def near_share(hits, trials, exact):
    """Whether a share of independent trials is within four standard errors."""
    return abs(hits / trials - exact) <= 4 * math.sqrt(exact * (1 - exact) / trials)


def exponential(mean):
    return {"kind": "exponential", "mean": mean}


def poisson(erlangs, pool=None, *changes, periods_per_rental=1):
    """So many consumers that they ask as a Poisson stream, with exponential rentals and no surges or lateness."""
    chance = erlangs / periods_per_rental / 100_000
    settings = {"consumers": 100_000, "demand.p_normal": chance, "demand.p_surge": chance, "demand.arrival": "spread"}
    settings |= {"rental.duration": exponential(periods_per_rental), "surge.days_per_year": 0, "late.probability": 0}
    for change in (given(pool, 0, 0) if pool else {}, *changes):
        settings |= change
    return surgesim.load(settings)


def as_numbers(counts):
    """Tallies as a list of plain rows, in the order of the first release."""
    records = np.ravel(counts)
    each_scenario = [records[name][:, scenario] for scenario in range(3) for name in records.dtype.names[:4]]
    return np.column_stack([*each_scenario, *(records[name] for name in records.dtype.names[4:])]).tolist()
