"""The one error that a user's mistake raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TypeVar

Word = TypeVar("Word", bound=str)


class InputError(ValueError):
    """A mistake in a study, an option or a file. The message names the cause and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to ``word``, or lists them all."""
    options = list(choices)
    nearest = get_close_matches(word, options, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(options)}."


def one_of(flag: str, word: object, choices: tuple[Word, ...]) -> Word:
    """Return the choice that a word spells, whatever its case. Raises InputError."""
    spelt = str(word).strip().lower().replace("_", "-")
    if spelt not in choices:
        raise InputError(f"{flag} cannot be {word!r}. {suggest(spelt, choices)}")
    return choices[choices.index(spelt)]
