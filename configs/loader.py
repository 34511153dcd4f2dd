"""From TOML text and dotted settings to a checked study."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from configs import uncertain
from configs.errors import InputError
from configs.explain import explain
from configs.sections.penalty import Penalty
from configs.study import FORMAT, Study

_PRESETS = Path(__file__).with_name("presets")  # by package, it would be a user's own configs/presets
_FOLLOWING = (("targets", "normal"), ("targets", "surge"), ("surge", "days_per_year"), ("", "periods_per_day"))
"""The keys for which it matters whether they were given, since other keys change what leaving them out means."""
KEEP = object()  # the setting of a table that must exist, and keeps the keys that it has


def preset_names() -> list[str]:
    """Return the names of the built-in studies."""
    return sorted(f.name.removesuffix(".toml") for f in _PRESETS.iterdir() if f.name.endswith(".toml"))


def preset_text(name: str) -> str:
    """Return a built-in study as TOML."""
    return (_PRESETS / f"{name}.toml").read_text(encoding="utf-8")


def parse(text: str, source: str, settings: Mapping[str, Any] | None = None) -> Study:
    """Read a study from TOML and apply ``settings``. ``source`` names it in any InputError."""
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f"{source} is not valid TOML: {error}. Put text and percentages in straight quotes, "
            "and write numbers like 0.25 or 10000."
        ) from None
    return from_table(table, source, settings or {})


def change(study: Study, settings: Mapping[str, Any]) -> Study:
    """Return ``study`` with dotted keys set, and checked again. ``None`` restores a key's default."""
    table = study.model_dump(exclude_none=True)
    for section, key in _FOLLOWING:
        if key not in (getattr(study, section) if section else study).model_fields_set:
            (table[section] if section else table).pop(key, None)
    return from_table(table, study.name, settings).with_hooks(study.hooks)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read ``KEY=VALUE`` strings. A value is TOML, or else a bare word."""
    parsed: dict[str, Any] = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"--set {setting} needs a key and a value, as in --set demand.p_surge=0.4.")
        parsed.pop(key, None)
        parsed[key] = parse_value(text)
    return parsed


def parse_value(text: str) -> Any:
    """Read a TOML value, or else a bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (RecursionError, ValueError):
        return text


def from_table(given: Mapping[str, Any], source: str, settings: Mapping[str, Any]) -> Study:
    """Check a study that is laid out as in a file, after applying ``settings``."""
    table, changes = _folded(given, source), list(single_keys(settings, source))
    if "penalty" in table and "penalty" not in dict(changes) and dict(changes).get("late.probability") is not None:
        raise InputError(
            f"{source}: late.probability has no effect, since the [penalty] section decides lateness. Set a penalty "
            "key instead, or remove that section."
        )
    for key, value in changes:
        if _is_entry(key):
            continue
        *parents, last = key.split(".")
        section = table
        if parents == ["penalty", "value"]:  # the one table whose default is not empty
            table["penalty"] = Penalty().model_dump(include={"value"}, exclude_none=True) | _table(table.get("penalty"))
        for parent in parents:
            if not isinstance(section.get(parent), dict):
                section[parent] = {}
            section = section[parent]
        if value is None:
            section.pop(last, None)
        elif value is not KEEP:
            section[last] = _folded(value, source)
        elif not isinstance(section.get(last), dict) and key != "penalty.value":
            section[last] = {}
    table["uncertain"] = _uncertain(table.get("uncertain"), changes, source)
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise InputError(
            f"{source} has format = {table['format']}, and this surgesim reads up to {FORMAT}. Upgrade surgesim."
        )
    try:
        study = Study.model_validate(table)
        uncertain.assumptions(study)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error)}") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return study


def _uncertain(own: Any, changes: Iterable[tuple[str, Any]], source: str) -> Any:
    """Return ``[uncertain]`` by dotted keys. A setting replaces a key's whole entry, and None removes it."""
    if not isinstance(own, dict | None):
        return own  # which the study refuses
    entries = [(dotted(key), entry) for key, entry in uncertain.by_dotted_key(own or {})]
    entries += [(key.removeprefix("uncertain."), _folded(new, source)) for key, new in changes if _is_entry(key)]
    return {key: entry for key, entry in dict(entries).items() if entry is not None} or None


def _is_entry(key: str) -> bool:
    return key.startswith("uncertain.")


def single_keys(settings: Mapping[str, Any], source: str, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Spell out each table among the settings, so that it changes the keys that it names and no others.

    A distribution that names its ``kind`` is one value, since each kind has its own parameters.
    """
    for key, value in settings.items():
        name = prefix + dotted(key)
        if name.partition(".")[0] == "uncertain" and (isinstance(value, Mapping) or _is_entry(name)):
            yield from ((dotted(inner), entry) for inner, entry in uncertain.by_dotted_key({name: value}))
        elif isinstance(value, Mapping) and "kind" not in _folded(value, source):
            yield name, KEEP
            yield from single_keys(value, source, f"{name}.")
        else:
            yield name, value


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def fold(key: str) -> str:
    """Return a key in its one spelling."""
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


def dotted(key: str) -> str:
    """Return a dotted key in its one spelling."""
    return ".".join(map(fold, str(key).split(".")))


def _folded(value: Any, source: str) -> Any:
    """Copy a value with its keys in lower case, and with underscores for hyphens and spaces."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, list | tuple):
        return [_folded(item, source) for item in value]
    if not isinstance(value, Mapping):
        return value
    table = {}
    for key, item in value.items():
        if fold(key) in table:
            raise InputError(f"{source}: the key {fold(key)} is given twice, in two spellings. Remove one.")
        table[fold(key)] = _folded(item, source)
    return table
