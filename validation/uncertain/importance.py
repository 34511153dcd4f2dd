"""Analyse: which of the uncertain keys decide whether a design holds."""

from typing import Literal

import numpy as np

from configs.study import Study
from simulator.chance.streams import Floats
from validation.statistics.intervals import Record
from validation.statistics.targets import allowed
from validation.uncertain.emulator import emulator, failures
from validation.uncertain.judging import Judged, Margins
from validation.uncertain.worlds import even_points

Basis = Literal["holds", "shortfall"]
_NEARLY_ALL = 0.95
_POINTS = 2**13
_OF_SAMPLING = 0.01  # the error that so many points leave in an index


class Importance(Record):
    """Sobol' indices: the share of the doubt that a key causes alone (``first``), and with the others (``total``)."""

    key: str
    first: float
    first_low: float
    first_high: float
    total: float
    total_low: float
    total_high: float


def basis(judged: Judged) -> Basis:
    """Where nearly all worlds have one verdict, there is too little doubt about it to share out."""
    return "holds" if 1 - _NEARLY_ALL <= judged.holds.mean() <= _NEARLY_ALL else "shortfall"


def importance(study: Study, judged: Judged) -> list[Importance]:
    """Return each key's indices, largest first. Their ranges allow for what the emulator gets wrong."""
    from scipy.stats import sobol_indices  # which is slow to load

    fitted, keys = emulator(judged), [each.key for each in judged.sample.assumptions]
    on_verdicts = basis(judged) == "holds"
    units = {goal: allowed(study, goal) if study.targets.overall else 1 for goal in judged.goals}

    def outcome(shares: Floats) -> Floats:
        scores = fitted.scores(shares)
        beyond = [(failures(study, goal, scores[goal]) - allowed(study, goal)) / units[goal] for goal in scores]
        shortfall: Floats = np.max(beyond, axis=0) if beyond else np.zeros(len(shares))
        return (shortfall <= 0).astype(float) if on_verdicts else shortfall

    def shortfall(margins: Margins, edge: str) -> float:
        return max((-getattr(each, edge) / units[goal] for goal, each in margins.items() if each), default=0.0)

    if on_verdicts:
        seen, noise = judged.holds.astype(float), float(judged.undecided.mean()) / 2
    else:
        seen, worst = (np.array([shortfall(each, edge) for each in judged.margins]) for edge in ("estimate", "low"))
        noise = float(np.mean(np.square((worst - seen) / 3)))

    one, other = np.hsplit(even_points(2 * len(keys), _POINTS, [study.run.seed]), 2)
    places = range(len(keys) + 1)  # with one that is no key's, since SciPy fails on a single key
    crossed = [outcome(np.where(np.arange(len(keys)) == place, other, one))[None] for place in places]
    runs = {"f_A": outcome(one)[None], "f_B": outcome(other)[None], "f_AB": np.array(crossed)}
    spread = float(runs["f_A"].var())
    if spread <= (0 if on_verdicts else noise):
        return [_indices(key, 0, 0, 1) for key in keys]
    wrong = (float(np.mean(np.square(outcome(judged.sample.shares) - seen))) + noise) / spread
    reach = _OF_SAMPLING + (wrong if on_verdicts else wrong**0.5)
    found = sobol_indices(func=runs, n=_POINTS)
    each_key = zip(keys, found.first_order, found.total_order, strict=False)
    return sorted((_indices(*each, reach) for each in each_key), key=lambda each: -each.total)


def _indices(key: str, first: float, total: float, reach: float) -> Importance:
    """An estimate can stray below 0, above 1, or above its total."""
    fields: dict[str, float] = {}
    for name, index in (("first", min(first, total)), ("total", total)):
        ends = np.clip([index, index - reach, index + reach], 0, 1).tolist()
        fields |= dict(zip((name, f"{name}_low", f"{name}_high"), ends, strict=True))
    return Importance(key=key, **fields)
