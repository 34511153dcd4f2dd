"""What ``compare --strategies`` says."""

from surgesim.words import scheme, segments
from surgesim.words.answer import Fact, Tone
from surgesim.words.compare import ComparisonAnswer, more_or_less, opposite, verdicts
from surgesim.words.notice import Kind
from surgesim.words.phrases import counted, sentences
from validation.search.side_by_side import ComparedCase
from validation.search.strategies import sized_by_formula
from validation.statistics.intervals import Interval
from validation.statistics.targets import too_wide

SET_ASIDE = Kind(
    "strategies-sized",
    "Each strategy was sized afresh, so the study's own design and surge price were set aside.",
    level="note",
)
NAMES = {"sourcing": "Sourcing", "pool_alone": "Pool alone", "pricing": "Pricing", "rationing": "Rationing"}
_A_GAP = 0.01  # a smaller one between two segments' shares is not called uneven

_Without = tuple[str, Interval]


def going_without(case: ComparedCase) -> list[_Without]:
    """Return each segment's name and its share that goes without, the worst off first."""
    seen = [(segment.name, segment.went_without) for segment in case.segments if segment.went_without]
    return sorted(seen, key=lambda each: -each[1].estimate)


def _gap(case: ComparedCase) -> tuple[float, float]:
    """Return the least and the most that the intervals allow between the worst off and the best."""
    shares = [share for _, share in going_without(case)]
    least = max(share.low for share in shares) - min(share.high for share in shares)
    return least, max(share.high for share in shares) - min(share.low for share in shares)


def _worst_off(case: ComparedCase) -> str:
    (name, share), *others = going_without(case)
    return f"{segments.share(share)} of {'the worst-off segment' if others else name}"


class StrategiesAnswer(ComparisonAnswer):
    def _case(self, name: str) -> ComparedCase | None:
        return next((case for case in self.cases if case.name == name), None)

    def title(self) -> str:
        return "Who goes without on surge days, and at what cost"

    def _too_short(self) -> bool:
        shares = [segment.went_without for case in self.cases for segment in case.segments]
        return not any(shares) or any(too_wide(share.low, share.high) for share in shares if share)

    def tone(self) -> Tone:
        return "unsure" if self._too_short() else "plain"

    def facts(self) -> list[Fact]:
        pricing = self._case("pricing")
        if not (pricing and pricing.surge_price) or self._too_short():
            return []
        name, share = going_without(pricing)[0]
        figure, bracket, spread = segments.share(share).partition(" (")
        return [
            Fact(self.money(pricing.surge_price), "the lowest surge price that meets the targets"),
            Fact(figure, f"of {name} then go without on surge days{bracket}{spread}"),
            scheme.fleet_fact(self.study, self.cases[0].design, "for sourcing"),
        ]

    def _finding(self) -> str:
        if self._too_short():
            return f"This run is too short to tell who goes without. {scheme.longer_run(self.study)}"
        return sentences(self._under_pricing(), self._on_fairness(), self._on_cost(), *self._misses())

    def _under_pricing(self) -> str:
        pricing, pool = self._case("pricing"), counted(self.cases[-1].design.pool, self.study.items.name)
        if pricing is None:
            said = f"No surge price meets the targets with the {pool} that normal days need, so pricing is left out."
            return sentences(said, "A surge that is missed has no price." if self.study.surge.missed else "")
        if not pricing.surge_price:
            return f"No surge price is needed: the {pool} that normal days need also do for surge days."
        (worst, most), *others = going_without(pricing)
        who = f"{segments.share(most)} of {worst}"
        if others:
            who += f" and {segments.share(others[-1][1])} of {others[-1][0]}"
        price = self.money(pricing.surge_price) if self._by_formula() else f"about {self.money(pricing.surge_price)}"
        return (
            f"With {pool}, it takes a surge price of {price} to meet the targets. Then {who} go without on surge days."
        )

    def _by_formula(self) -> bool:
        return sized_by_formula(self.study) and not self.hooks

    def _on_fairness(self) -> str:
        sourcing, pricing, rationing = self.cases[0], self._case("pricing"), self.cases[-1]
        said = f"{'Sourcing' if sourcing.design.prosumers else 'A pool alone'} leaves {_worst_off(sourcing)} without"
        both = f"{said}, and rationing {segments.share(going_without(rationing)[0][1])}."
        if not (pricing and pricing.surge_price):
            return f"{both} Those shares are for surge days."
        if len(going_without(pricing)) < 2:
            return f"{said}. With one segment, nothing shows who loses most."
        uneven = _gap(pricing)[0]
        if uneven < _A_GAP:
            return f"{said}. Pricing is not shown to fall harder on one segment than another."
        if _gap(sourcing)[1] >= uneven:
            return f"{said}. It is not shown to treat the segments more alike than pricing does."
        if _gap(rationing)[1] < uneven:
            return f"{both} Both treat the segments more alike than pricing does."
        return f"{said}. It treats the segments more alike than pricing does."

    def _on_cost(self) -> str:
        sourcing, alone, rationing = self.cases[0], self.cases[1], self.cases[-1]
        other = self._case("pricing") or rationing
        saved, extra = self._extra_cost(alone), self._extra_cost(other)
        if not (saved and extra):
            return scheme.DEFAULT_PRICES
        if sourcing.design.prosumers:
            first = f"Against a pool alone, sourcing costs {more_or_less(self.study, opposite(saved))}."
        else:
            first = "Borrowing does not pay here: the cheapest design has no lenders."
        return f"{first} Against {other.name}, it costs {more_or_less(self.study, opposite(extra))}."

    def _misses(self) -> list[str]:
        """Name each strategy that was sized to meet the targets, and is seen not to."""
        missed = {case.name: scheme.having(verdicts(case), "missed") for case in self.cases[:-1]}
        return [f"{NAMES[name]} misses {scheme.targets_named(goals)}." for name, goals in missed.items() if goals]

    def _explanations(self) -> list[str]:
        sized = "the formula, which is exact here" if self._by_formula() else "simulation"
        left_out = (
            "what an unmet request was worth" if not self.study.cost.denial else "any loss to those who are priced out"
        )
        return [
            "Sourcing is the cheapest design that meets the targets, and a pool alone the cheapest with no lenders. "
            "Pricing and rationing own only enough for normal days. On surge days one sets the lowest price that meets "
            f"the targets among those who still ask, and the other turns people away. The sizes come from {sized}.",
            *super()._explanations(),
            f"No cost counts {left_out}, and a price only deters: it brings in no lenders, and moves no request to "
            "another day. Who is priced out follows from the values that the study assumes.",
        ]

    def hints(self) -> list[str]:
        return [] if self.study.cost.carbon else ["For emissions, set cost.carbon."]
