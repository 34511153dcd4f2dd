"""Whether a log keeps to a saved plan."""

from surgesim.words import times
from surgesim.words.phrases import a_few, counted, percent, sentences
from validation.planning.watch import AgainstPlan


def finding(found: AgainstPlan, sites: dict[str, AgainstPlan], items: str) -> str:
    """``items`` are those that were replayed, as in "12 chargers"."""
    off_track = [name for name, site in sites.items() if not site.on_track]
    verdict = "The plan is on track."
    if not found.on_track:
        verdict = f"Plan again: {_WHY[found.reasons[0]][0]}."
    elif off_track:
        verdict = f"Plan again for {counted(len(off_track), 'site')}: {a_few(off_track, 5)}."
    demand = (
        f"From {times.day(found.first_day)} to {times.day(found.last_day)} there were {times.amount(found.requests)} "
        f"requests a day, where the plan expected {_expected(found)}."
    )
    service = (
        f"{items} would have served {percent(found.served, 1)}, where it expected {percent(found.expected_served, 1)}."
    )
    return sentences(verdict, demand, "" if sites else service)


def row(name: str, site: AgainstPlan) -> dict[str, str]:
    return {
        "Site": name,
        "Requests a day": times.amount(site.requests),
        "Expected": _expected(site),
        "Served": percent(site.served, 1),
        "Expected to be served": percent(site.expected_served, 1),
        "Verdict": "on track" if site.on_track else _WHY[site.reasons[0]][1],
    }


def _expected(found: AgainstPlan) -> str:
    expected = found.expected
    return f"{times.amount(expected.estimate)} ({times.amount(expected.low)} to {times.amount(expected.high)})"


_WHY = {
    "busier": ("demand is higher than it allowed for", "busier"),
    "quieter": ("demand is lower than it expected, so you may need less", "quieter"),
    "service": ("far more are turned away than it allowed for", "too many turned away"),
}
