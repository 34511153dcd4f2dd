"""The paper's studies, and the figures that it prints for them. The figures are only there to be checked.

From Mohamadzadehoqaz, Dieckmann, Quinn and Shorten, "Surge sourcing via hybrid supply in a sharing economy:
a resource-efficient, progressive and sustainable way to satisfy surge demand". Each figure is text, so
that it keeps the number of places to which it is printed.
"""

from typing import Literal, NamedTuple

from configs import loader
from configs.study import SCENARIOS, Study

CREDIT = 'Mohamadzadehoqaz, Dieckmann, Quinn and Shorten, "Surge sourcing via hybrid supply in a sharing economy"'
_PRESETS = {4: "car-sharing", 5: "car-sharing", 8: "charge-points"}


class MinimumCostRow(NamedTuple):
    """A row of table 4 or 8: the question, then the printed answer."""

    table: int
    consumers: int
    target_percent: int
    pool: str
    prosumers: str
    reserve: str
    cost_millions: str
    cost_per_consumer_year: str

    @property
    def case(self) -> str:
        return f"N = {self.consumers:,}, {self.target_percent}%"


class BestEffortRow(NamedTuple):
    """A row of table 5: the question, then the printed answer."""

    table: int
    consumers: int
    pool: int
    prosumers: int
    goal: Literal["sum", "equal"]
    reserve: str
    reserve_percent: str
    qos_surge_percent: str
    qos_reserve_percent: str
    qos_mean_percent: str

    @property
    def case(self) -> str:
        return f"N = {self.consumers:,}, {self.goal}"


class Slip(NamedTuple):
    """A printed figure that the paper's own formulas contradict. It excuses that one pair of values."""

    printed: str
    corrected: str
    reason: str


MINIMUM_COST = (
    MinimumCostRow(4, 1000, 98, "120", "216", "6", "1.22", "1220"),
    MinimumCostRow(4, 1000, 99, "123", "217", "6", "1.24", "1240"),
    MinimumCostRow(4, 5000, 98, "544", "1040", "17", "5.32", "1065"),
    MinimumCostRow(4, 5000, 99, "550", "1045", "19", "5.37", "1074"),
    MinimumCostRow(4, 10000, 98, "1062", "2062", "30", "10.13", "1013"),
    MinimumCostRow(4, 10000, 99, "1070", "2069", "32", "10.18", "1018"),
    MinimumCostRow(4, 50000, 98, "5138", "10196", "123", "49.52", "990"),
    MinimumCostRow(4, 50000, 99, "5157", "10208", "126", "49.64", "993"),
    MinimumCostRow(8, 1000, 98, "10", "14", "1", "0.29", "28.56"),
    MinimumCostRow(8, 1000, 99, "11", "15", "1", "0.31", "31.27"),
    MinimumCostRow(8, 5000, 98, "36", "60", "3", "1.00", "20.04"),
    MinimumCostRow(8, 5000, 99, "37", "62", "3", "1.03", "20.61"),
    MinimumCostRow(8, 10000, 98, "65", "114", "4", "1.74", "17.37"),
    MinimumCostRow(8, 10000, 99, "67", "116", "4", "1.79", "17.86"),
    MinimumCostRow(8, 50000, 98, "283", "534", "11", "6.90", "13.80"),
    MinimumCostRow(8, 50000, 99, "287", "538", "11", "6.99", "13.98"),
)

BEST_EFFORT = (
    BestEffortRow(5, 1000, 120, 215, "sum", "7", "5.83", "97.47", "99.84", "98.66"),
    BestEffortRow(5, 1000, 120, 215, "equal", "5", "4.17", "98.17", "97.8", "97.99"),
    BestEffortRow(5, 5000, 545, 1040, "sum", "20", "3.67", "97.81", "99.76", "98.79"),
    BestEffortRow(5, 5000, 545, 1040, "equal", "17", "3.12", "98.24", "98.04", "98.14"),
    BestEffortRow(5, 10000, 1060, 2065, "sum", "34", "3.21", "97.68", "99.77", "98.73"),
    BestEffortRow(5, 10000, 1060, 2065, "equal", "30", "2.83", "98.12", "98.07", "98.09"),
    BestEffortRow(5, 50000, 5150, 10200, "sum", "133", "2.58", "98.3", "99.87", "99.09"),
    BestEffortRow(5, 50000, 5150, 10200, "equal", "124", "2.41", "98.64", "98.54", "98.59"),
)

_ROUNDED_TWICE = "That is what comes of rounding the two QoS figures before taking their mean, and then rounding again."

SLIPS = {
    (5, "N = 1,000, sum", "qos_mean_percent"): Slip("98.66", "98.65", _ROUNDED_TWICE),
    (5, "N = 5,000, sum", "qos_mean_percent"): Slip("98.79", "98.78", _ROUNDED_TWICE),
    (5, "N = 10,000, sum", "qos_mean_percent"): Slip("98.73", "98.72", _ROUNDED_TWICE),
    (5, "N = 50,000, sum", "qos_mean_percent"): Slip("99.09", "99.08", _ROUNDED_TWICE),
    (8, "N = 1,000, 98%", "cost_per_consumer_year"): Slip(
        "28.56", "28.52", "The paper's own design and prices give £285,160, for 1,000 members over 10 years."
    ),
}
"""By table, case and figure."""


def preset(table: int, seed: int | None = None) -> Study:
    """Return the built-in study behind one of the paper's tables."""
    name = _PRESETS[table]
    return loader.parse(loader.preset_text(name), name, {} if seed is None else {"run.seed": seed})


def resized(study: Study, consumers: int, target: float) -> Study:
    """Return a study with another population, and one target for all three scenarios."""
    return loader.change(study, {"consumers": consumers, "targets": dict.fromkeys(SCENARIOS, target)})
