"""The terms that a report explains, if it uses them."""

import re

_TERMS = {
    "QoS": ("qos", "Quality of service: the share of periods in which every request is met."),
    "Pool": ("pool", "The items that the scheme owns."),
    "Prosumers": ("prosumer", "Private owners who lend their own items on busy days."),
    "Call-up": ("call-up", "One private owner lending for one day."),
    "Lending day": ("lending day", "A day on which private owners are asked to lend."),
    "Reserve": ("reserve", "Items of the pool that are held back for owners whose own item comes back late."),
    "Surge day": ("surge day", "A day on which demand is much higher than usual."),
    "Binomial model": ("binomial", "The formula that takes every request as independent of the others."),
}


def terms_in(text: str) -> dict[str, str]:
    return {
        term: meaning
        for term, (word, meaning) in _TERMS.items()
        if re.search(rf"(?<![\w.]){word}(?!s?\.\w)", text, re.IGNORECASE)
    }
