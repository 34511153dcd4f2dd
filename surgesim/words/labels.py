"""A key in words, for an axis or a legend."""

from configs.explain import words_of
from configs.study import GOALS
from surgesim.words import goals
from surgesim.words.phrases import capitalised, plural


def key_in_words(key: str, item: str) -> str:
    """Name a dotted key in the middle of a sentence."""
    label = key_label(key, item)
    return label[0].lower() + label[1:]


def key_label(key: str, item: str = "item") -> str:
    """Name a dotted key. One that has no words of its own is spelt out after its table: "Length of overstays: mean"."""
    words, (table, _, name) = words_of(key), key.rpartition(".")
    if template := words.called or words.feature:
        return capitalised(template.format(item=item, items=plural(item)).removeprefix("the "))
    if table == "targets" and name in GOALS:
        return f"Target for {goals.topic(name)}"
    name = name.replace("_", " ")
    return f"{key_label(table, item)}: {name}" if table else capitalised(name)
