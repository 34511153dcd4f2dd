"""What ``design`` says of the binomial model's design."""

from configs.calendar import DAYS_PER_YEAR
from configs.prices import is_from_a_log
from configs.study import Study
from surgesim.words import scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.notice import Kind
from surgesim.words.phrases import lasting, percent, sentences
from validation.search.cheapest import Alternative, Designed, Slsqp

UNPRICED = (
    "The study has only default prices, so with your own another mix of owning and lending may be cheaper: set "
    "cost.item and cost.call_up."
)
SET_ASIDE = Kind(
    "design-set-aside", "The study's own [design] is set aside here; validate and simulate use it.", level="note"
)
NOT_CONVERGED = Kind("slsqp-not-converged", "SLSQP did not converge ({message}).", "Use --method exact.")
FREE_LENDERS = Kind(
    "free-lenders", "With no surge days lenders cost nothing.", "Set targets.surge = 0 to leave them out."
)
NO_SURGES = Kind("no-surges", "There are no surge days, yet targets.surge sizes the design for them.", "Set it to 0.")
ALL_IN_RESERVE = Kind(
    "all-in-reserve",
    "The whole pool is in reserve, since a reserve {item} and a lender together cost less than a shared {item}.",
    "Check cost.reserve_item.",
)


def _lasts(study: Study) -> float | None:
    """Return the years for which a study allows for demand to rise, if it says.

    A study that was fitted before ``drift_days`` existed allowed for 28 days.
    """
    demand = study.demand
    if demand.growth:
        return study.cost.years
    if demand.drift_days or (demand.drift and is_from_a_log(study) and not study.log):
        return (demand.drift_days or 28) / DAYS_PER_YEAR
    return None


def how_long(study: Study) -> str:
    """Say how long a design lasts, if it allows for a rise in demand."""
    years = _lasts(study)
    return f"It allows for demand to rise for {lasting(years)}, and no longer." if years else ""


def for_how_long(study: Study) -> str:
    """Complete a claim that a design meets its targets, where no cost gives the horizon."""
    years = _lasts(study)
    return f" for {lasting(years)}" if years else ""


def _carbon(kilograms: float, largest: float) -> str:
    """Write emissions in the unit that suits the largest of those beside them."""
    return f"{kilograms / 1000:,.1f} t" if largest >= 10_000 else f"{kilograms:,.0f} kg"


class DesignAnswer(Designed, StudyAnswer):
    def _options(self) -> dict[str, Alternative]:
        found = Alternative(design=self.design, cost=self.cost, emissions=self.emissions)
        sourcing = {"SLSQP": found, "Exact optimum": self.slsqp.optimum} if self.slsqp else {"Surge sourcing": found}
        return sourcing | {"Pool alone": self.alternatives.pool_alone, "Ownership": self.alternatives.ownership}

    def _shown(self) -> dict[str, Alternative]:
        """Return the options for a reader. The study of a log has no members to give one each."""
        return {name: each for name, each in self._options().items() if not (self.study.log and name == "Ownership")}

    def _name(self, option: str) -> str:
        """Return a reader's name for an option, whose own name is in the saved tables."""
        own = "The formula's design" if self.caveat() else "Recommended"
        names = {"Surge sourcing": own, "Pool alone": "No lenders", "Ownership": "One for each member"}
        return names.get(option, option)

    def _emitted(self, option: Alternative) -> str:
        return _carbon(option.emissions or 0, max(each.emissions or 0 for each in self._options().values()))

    def _ignored(self) -> list[str]:
        return scheme.left_out(self.study, self.notices)

    def caveat(self) -> str:
        return scheme.FORMULA_ONLY if self._ignored() else ""

    def advice(self) -> str:
        return "For a design to buy, run design --robust." if self.caveat() else ""

    def title(self) -> str:
        items = scheme.items(self.study)
        return f"A first estimate of the {items} you need" if self.caveat() else f"How many {items} you need"

    def tone(self) -> Tone:
        return "unsure" if self.caveat() or (self.slsqp and not self.slsqp.relaxed.converged) else "good"

    def facts(self) -> list[Fact]:
        """A design that is only the formula's answer gets no headline."""
        if self.caveat():
            return []
        facts, alone = [scheme.fleet_fact(self.study, self.design)], self.alternatives.pool_alone
        if self._priced():
            facts.append(Fact(self.money(self.cost.analytic), self.horizon()))
        if self._priced() and (saved := alone.cost.analytic - self.cost.analytic) > 0:
            facts.append(Fact(self.money(saved), f"saved by having lenders, against owning {alone.design.pool:,}"))
        return facts

    def _finding(self) -> str:
        study, doubt = self.study, ""
        if self.caveat():
            doubt = f"{self.caveat()} The formula leaves out {scheme.features(study, self._ignored())}."
        if self.slsqp:
            found = self._by_slsqp(self.slsqp)
            return sentences(doubt, "So its design may miss the targets.", found) if doubt else found
        found = self._doubted() if doubt else self._cheapest()
        return sentences(doubt, found, how_long(study) if self._priced() else UNPRICED)

    def _doubted(self) -> str:
        fleet = scheme.fleet(self.study, self.design)
        if self._priced():
            fleet += f", at {self.money(self.cost.analytic)} {self.horizon()},"
        elif period := for_how_long(self.study):
            fleet += f", sized{period},"
        return f"So its design of {fleet} may miss the targets."

    def _cheapest(self) -> str:
        study, alone, cost = self.study, self.alternatives.pool_alone, self.cost.analytic
        members, fleet = scheme.community(study), scheme.fleet(study, self.design)
        assumed = "This assumes that members ask independently of one another."
        if not self._priced():
            return f"For {members}, a design of {fleet} meets every target{for_how_long(study)}. {assumed}"
        costs = f"It costs {self.money(cost)} {self.horizon()}"
        if cost < alone.cost.analytic:
            costs += (
                f", {percent(1 - cost / alone.cost.analytic, 0)} less than owning {alone.design.pool:,} with no lenders"
            )
        emits = ""
        if self.emissions is not None:
            found, owned, each = map(self._emitted, self._options().values())
            emits = f"It emits {found} of CO₂e, against {owned} with no lenders and {each} for one each."
        return sentences(f"For {members}, the cheapest way to meet every target is {fleet}. {costs}.", emits, assumed)

    def _by_slsqp(self, slsqp: Slsqp) -> str:
        study, least, gap = self.study, slsqp.optimum.cost.analytic, slsqp.gap.cost
        gives = "SLSQP gives" if slsqp.relaxed.converged else "SLSQP did not converge, and its last point gives"
        found = f"{gives} {scheme.fleet(study, self.design)} for {scheme.community(study)}."
        meets = "It meets the targets if requests are independent"
        if not self._priced():
            return f"{found} {meets}{for_how_long(study)}. {UNPRICED}"
        best = scheme.fleet(study, slsqp.optimum.design)
        if self.design == slsqp.optimum.design:
            distance = "That is the exact optimum."
        elif gap == 0:
            distance = f"The exact optimum, {best}, costs the same."
        else:
            share = f" ({100 * gap / least:,.2f}%)" if least and gap >= least / 10_000 else ""
            distance = f"That is {self.money(gap)}{share} more than the exact optimum, {best}."
        return f"{found} {meets}, and costs {self.money(self.cost.analytic)} {self.horizon()}. {distance}"

    def _explanations(self) -> list[str]:
        return scheme.reserve_notes(self.study, self.design)

    def notes(self) -> list[str]:
        study, notes = self.study, self._explanations()
        lending_days = self.declared_days_per_year
        if self._priced() and lending_days is not None and (study.calls_up_at_will or study.surge.calendar):
            notes.append(f"The cost allows for {round(lending_days, 1):g} lending days a year.")
        if self._priced() and (carbon := study.cost.carbon) and carbon.price:
            notes.append(f"Each cost includes its emissions, at {self.money(carbon.price)} a tonne.")
        notes.append(scheme.formula_note(self._ignored()))
        if self.slsqp and (fit := self.slsqp.relaxed.discount).ceiling:
            curve = f"A = {fit.ceiling:.4g}, B = {fit.rate:.4g}"
            notes.append(f"The smooth discount is A(1 − exp(−BM)) for a pool of M, with {curve}.")
        elif self.slsqp:
            notes.append("No pool in this study earns a discount, so there is none to smooth.")
        return notes
