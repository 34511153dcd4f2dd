# alias: remove this file. Its names are in surgesim.words.phrases, and a notice's ``plain`` replaces without_flags.
from surgesim.words.noticed import from_text
from surgesim.words.phrases import *  # noqa: F403


def without_flags(text: str) -> str:
    return from_text(text).plain
