"""Whether a log keeps to a saved plan."""

from surgesim.words import times
from surgesim.words.answer import Fact
from surgesim.words.notice import Kind, Notice, find
from surgesim.words.phrases import a_few, counted, percent, sentences
from validation.planning.watch import AgainstPlan

OTHER_ROWS = Kind(
    "other-rows",
    "The plan is for {then}, and this check is for {now}. It holds only if those are the same demand, so choose the "
    "rows as the plan did.",
    level="told",
)
NOT_LOGGED = Kind("sites-not-logged", "This log lacks {sites:few}, which the plan has.", level="told")
NOT_PLANNED = Kind("sites-not-planned", "The plan lacks {sites:few}, which this log has.{nearest}", level="told")
NO_WHOLE_WEEK = Kind("sites-not-checked", "There are too few days to check {sites:few}.", level="told")
DOUBTS = (OTHER_ROWS, NOT_LOGGED, NOT_PLANNED, NO_WHOLE_WEEK)


def finding(found: AgainstPlan, sites: dict[str, AgainstPlan], items: str, notices: list[Notice]) -> str:
    """``items`` are those that were replayed, as in "12 chargers"."""
    other_rows, *unchecked = (notice.plain if (notice := find(notices, kind)) else "" for kind in DOUBTS)
    off_track = [name for name, site in sites.items() if not site.on_track]
    verdict = "The plan is on track."
    if any(unchecked):
        verdict = f"The plan is on track at the {counted(len(sites), 'site')} that could be checked."
    if off_track:
        verdict = f"Plan again for {counted(len(off_track), 'site')}: {a_few(off_track, 5)}."
    elif not found.on_track:
        verdict = f"Plan again: {_WHY[found.reasons[0]][0]}."
    demand = (
        f"From {times.day(found.first_day)} to {times.day(found.last_day)} there were {times.amount(found.requests)} "
        f"requests a day{' in all' * bool(sites)}, where the plan expected {_expected(found)}."
    )
    service = (
        f"{items} would have served {percent(found.served, 1)}, where it expected {percent(found.expected_served, 1)}."
    )
    return sentences(other_rows, verdict, demand, "" if sites else service, *unchecked)


def facts(found: AgainstPlan) -> list[Fact]:
    return [
        Fact(f"{times.amount(found.requests)} requests a day", f"where the plan expected {_expected(found)}"),
        Fact(
            percent(found.served, 1), f"would have been served, where it expected {percent(found.expected_served, 1)}"
        ),
    ]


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
