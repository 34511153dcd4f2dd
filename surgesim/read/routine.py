"""Which of the reader's warnings are routine guesses, and the one line that names them all.

A guess is known by its wording, which is all that a saved result keeps of it. Any other warning is a real one, and so
is a guess that holds for only some of a log's files.
"""

import re
from collections.abc import Iterable

from surgesim.show.words import listed

_GUESSES = {
    r"Guessed that each row is one rental: (.+)\. Name other columns with (?P<flags>.+)\.": (
        r"each row is one rental, and \1"
    ),
    r"Guessed that (the \w+ is in .+)\. Name another column with (?P<flags>.+)\.": r"\1",
    r"Read the sheet (.+)\. Choose another with (?P<flags>--sheet)\.": r"the table is on the sheet \1",
    r"Read (\S+) in column .+ as (?:a short way to write|a spreadsheet's serial number for) (.+)\.": r"\1 means \2",
    r"Read dates such as (.+) in column .+ with the (\w+) first, as the log's other dates have it\.": (
        r"\1 has the \2 first"
    ),
    r"Read (\S+) in column .+ as (\d+)\.": r"\1 means \2",
    r"Read (.+) as the length of each rental(, in \w+)?\.": r"\1 is the length of each rental\2",
    r"Column (.+) runs to 24 and has no 0, so each value was read as the end of its period\.": (
        r"\1 is the end of each period"
    ),
    r"An hour comes twice on (.+), and was kept twice as a change of the clocks\. Give (?P<flags>--timezone) .+": (
        r"the clocks changed on \1"
    ),
    r"Took the column (.+) for the (\w+)\. Rename it if it is something else\.": r"the \2 is in \1",
    r"Added up the rows that have the same penalty\.": "rows with the same penalty belong together",
}


def _guess(warning: str) -> tuple[str, list[str]] | None:
    """Return a routine guess in a few words, and the flags that correct it."""
    for wording, briefly in _GUESSES.items():
        if found := re.fullmatch(wording, warning):
            return found.expand(briefly), re.findall(r"--[a-z-]+", found.groupdict().get("flags", ""))
    return None


def alerts(warnings: Iterable[str]) -> list[str]:
    """Return the warnings that are more than routine guesses."""
    return [warning for warning in warnings if not _guess(warning)]


def folded(warnings: Iterable[str]) -> str:
    """Return one line that names every routine guess, or nothing if there was none."""
    guesses = list(filter(None, map(_guess, warnings)))
    if not guesses:
        return ""
    flags = list(dict.fromkeys(flag for _, own in guesses for flag in own))
    remedy = f" To correct a guess, give {listed(flags, 'or')}." * bool(flags)
    return f"Guessed: {'; '.join(dict.fromkeys(words for words, _ in guesses))}.{remedy}"
