"""The terms that a report explains, if it uses them."""

import re

_TERMS = {
    "QoS": "Quality of service: the share of periods in which nobody is turned away.",
    "Pool": "The items that the scheme owns.",
    "Lender": "Someone who lends an item of their own to the scheme on lending days.",
    "Lending day": "A day on which lenders are asked to lend.",
    "Reserve": "Items of the pool that are held back for lenders whose own item comes back late.",
    "Surge day": "A day on which demand is much higher than on a normal day.",
    "Binomial model": "The formula that takes every request as independent of the others.",
}


def terms_in(text: str) -> dict[str, str]:
    """Return the terms that a text uses as words, and not only in a key."""
    return {
        term: meaning
        for term, meaning in _TERMS.items()
        if re.search(rf"(?<![\w.]){term}(?!s?\.\w)", text, re.IGNORECASE)
    }
