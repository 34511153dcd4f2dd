"""Dates that are bare numbers, of which only the whole column shows the form."""

import re

import numpy as np
import pandas as pd

UNIX = re.compile(r"([12]\d{9})(?:\d{3}){0,3}(?:[.,]\d*)?")  # seconds, or any of their thousandths
SHORT = re.compile(r"[1-6]\d(?:0[1-9]|1[0-2])[0-3]\d")  # as in 240131
_HOURLY = re.compile(r"(?:19|20)\d{8}")  # as in 2024013115, which is also a Unix time in 2034
_MONTHLY = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])")


def unix_seconds(text: str) -> float | None:
    """Return the whole seconds of a Unix time. One that could be a date and an hour needs a decimal point."""
    if _HOURLY.fullmatch(text):
        return None
    unix = UNIX.fullmatch(f"{float(text):.3f}" if re.fullmatch(r"[12]\.\d{9,}e\+?[01]?\d", text) else text)
    return float(unix[1]) if unix else None


def spelt_out(days: list[str]) -> list[str]:
    """Rewrite a column's distinct dates, given in order of appearance, so that each shows its own form."""
    hourly = list(filter(_HOURLY.fullmatch, days))
    if hourly and 2 * len(_read(hourly, "%Y%m%d%H").dropna()) < len(hourly):
        return [f"{day}.0" if _HOURLY.fullmatch(day) else day for day in days]
    short = list(filter(SHORT.fullmatch, days))
    if short and _year_comes_first(short):
        return [f"20{day[:2]}-{day[2:4]}-{day[4:]}" if SHORT.fullmatch(day) else day for day in days]
    return days


def _year_comes_first(days: list[str]) -> bool:
    """Days that are taken for years leap about the calendar, so the true order takes far shorter steps."""
    if all(map(_MONTHLY.fullmatch, days)):
        return False
    rivals = [dates for form in ("%d%m%y", "%m%d%y") if (dates := _read(days, form)).notna().all()]
    return all(10 * _steps(_read(days, "%y%m%d")) < _steps(dates) for dates in rivals)


def _read(days: list[str], form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(days, format=form, errors="coerce")


def _steps(dates: pd.DatetimeIndex) -> int:
    return int(np.abs(np.diff(dates.dropna().to_numpy("datetime64[D]").astype(int))).sum())
