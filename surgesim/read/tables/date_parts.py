"""Dates, times of day and durations that a table spreads over several columns. Each becomes one column, ``a+b+c``."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from surgesim.read.tables.guesses import mostly, words
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Column, each, is_missing, phrase, plain
from surgesim.read.values.dates import looks_like_date
from surgesim.read.values.durations import parse_durations, unit_of

_ROLES = {
    "day": "day dd tag jour día dia giorno dag dzień",  # first, because of day_of_month
    "year": "year yr yyyy jahr année annee año ano anno jaar år rok",
    "month": "month mnth mon monat mois mes mês mese maand måned månad miesiąc",
    "hour": "hour hr stunde heure hora ora uur",
    "minute": "minute min minuto minuut",
}
_ROLE_WORDS = {word: role for role, names in _ROLES.items() for word in names.split()}

_PAPERWORK = re.compile(r"\b(?:status|creat|book(?:ed|ing)|updat|modif|export|birth|paid|cancel)")
_MOMENT = re.compile(r"start|end|arrival|departure|check(?:in|out)?|pickup|return")


def _role(name: str) -> str | None:
    roles = {_ROLE_WORDS.get(word) for word in words(name)}
    if "week" in words(name) or {"day", "year"} <= roles:
        return None
    return next((role for role in _ROLES if role in roles), None)


def with_parts_joined(table: Table, time: str | None, end: str | None) -> Table:
    """Join the parts that ``--time`` and ``--end`` name. Without ``--time``, also join those named like a date's."""
    made: dict[str, tuple[Sequence[Column], pd.Series]] = {}
    for spec, option in ((time, "--time"), (end, "--end")):
        if spec is None or table.matches(spec) or "+" not in spec:
            continue
        names = [name.strip() for name in spec.split("+")]
        if all(table.matches(name) for name in names) or len(names) > 2:
            parts = [table.column(name, option) for name in names]
            groups = _groups(table, parts, option == "--end")
            made |= {_name(group): (group, join(group)) for group, join in groups if len(group) > 1}
    if time is None and (guessed := _named_like_parts(table)):
        made = {_name(group): (group, join(group)) for group, join in guessed} | made
    if not made:
        return table
    cells = table.cells.copy(deep=False)
    for name, (own, joined) in made.items():
        cells.insert(list(cells.columns).index(own[0].name), name, joined)
    alone = {name.strip() for spec in (time, end) if spec and "+" not in spec for name in table.matches(spec)}
    return replace(
        table, cells=cells.drop(columns=list({part.name for parts, _ in made.values() for part in parts} - alone))
    )


def _name(parts: Sequence[Column]) -> str:
    return "+".join(part.name for part in parts)


_Group = tuple[Sequence[Column], Callable[[Sequence[Column]], pd.Series]]


def _groups(table: Table, parts: list[Column], may_be_lengths: bool) -> list[_Group]:
    if mostly(table, parts[0].name, lambda cell: looks_like_date(cell, numbers=len(plain(cell)) > 4)):
        return [(parts[1:], _clock)] if len(parts) < 5 else []
    if may_be_lengths and all(map(unit_of, parts)) and "year" not in map(_role, (part.name for part in parts)):
        return [(parts, _sum)]
    return [(parts[:3], _date), (parts[3:], _clock)] if 2 < len(parts) < 7 else []


def _named_like_parts(table: Table) -> list[_Group]:
    sets: dict[frozenset[str], dict[str, list[str]]] = {}
    for name in table.names:
        numbered = "date" in words(name) and mostly(table, name, lambda cell: bool(re.fullmatch(r"\d\d?", plain(cell))))
        if role := _role(name) or ("day" if numbered and "week" not in words(name) else None):
            subject = frozenset(words(name) - _ROLE_WORDS.keys() - {"of", "date"})
            sets.setdefault(subject, {}).setdefault(role, []).append(name)
    whole = {
        subject: found
        for subject, found in sets.items()
        if all(len(found.get(role, ())) == 1 for role in ("year", "month", "day"))
    }
    if whole and (dates := [name for name in table.names if mostly(table, name, looks_like_date)]):
        # Parts mostly repeat a whole date. An arrival's do not, if the only whole dates are those of the paperwork.
        paperwork = all(_PAPERWORK.search(phrase(name)) for name in dates)
        whole = {
            subject: found for subject, found in whole.items() if paperwork and any(map(_MOMENT.fullmatch, subject))
        }
    groups: list[_Group] = []
    for found in whole.values():
        groups.append(([table.column(found[role][0]) for role in ("year", "month", "day")], _date))
        if "hour" in found and "minute" in found:
            groups.append(([table.column(found[role][0]) for role in ("hour", "minute")], _clock))
    return groups


def _joined(parts: Sequence[Column], write: Callable[[list[str]], str]) -> pd.Series:
    texts = [each(part.cells, lambda cell: re.sub(r"[.,]0$", "", plain(cell)), object) for part in parts]
    codes, distinct = pd.MultiIndex.from_arrays(texts).factorize()
    written = [write(list(row)) if not all(map(is_missing, row)) else "" for row in distinct]
    return pd.Series(np.array(written, object)[codes], parts[0].cells.index, object)


def _date(parts: Sequence[Column]) -> pd.Series:
    """Names say which part is which. Where they do not, the order is found as in any other date."""
    roles = [_role(part.name) for part in parts]
    if set(roles) != {"year", "month", "day"}:
        return _joined(parts, "/".join)

    def write(row: list[str]) -> str:
        year, month, day = (row[roles.index(role)] for role in ("year", "month", "day"))
        return f"{'20' if len(year) == 2 else ''}{year}-{month.zfill(2)}-{day.zfill(2)}"

    return _joined(parts, write)


def _clock(parts: Sequence[Column]) -> pd.Series:
    return _joined(parts, lambda row: ":".join(text.zfill(2) for text in row))


def _sum(parts: Sequence[Column]) -> pd.Series:
    seconds = pd.DataFrame({place: parse_durations(part) for place, part in enumerate(parts)}, parts[0].cells.index)
    return pd.to_timedelta(seconds.sum(axis=1, min_count=1).clip(-9e9, 9e9), unit="s")
