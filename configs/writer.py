"""A study as commented TOML that loads back unchanged."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit
from pydantic import BaseModel

from configs.explain import tables_in
from configs.sections.log import Log
from configs.study import Study

_WIDTH = 100


def to_toml(study: Study, comments: Mapping[str, str] | None = None, *, with_log: bool = True) -> str:
    """Write every key with a comment, and unset keys as commented-out examples.

    ``comments`` replaces the standard comment of the dotted keys that it names. A text that is only to be read may go
    without the packed days of a log.
    """
    lines = list(_lines(Study, study.model_dump(exclude_none=True), "", comments or {}))
    lines += _uncertain(study, comments or {})
    if study.log:
        data = study.log.data if with_log else ""
        rows = [data[first : first + _WIDTH] for first in range(0, len(data), _WIDTH)]
        meaning = Log.model_fields["data"].description if with_log else "left out here: it is in the study's own file"
        lines += ["", "[log]", f"# {meaning}", "data = '''", *rows, "'''"]
    return "\n".join(lines) + "\n"


def _uncertain(study: Study, comments: Mapping[str, str]) -> Iterator[str]:
    field = Study.model_fields["uncertain"]
    unset = "" if study.uncertain else "# "
    yield ""
    yield f"{unset + '[uncertain]':<26} # {comments.get('uncertain', field.description)}"
    for key, entry in (study.uncertain or (field.examples or [{}])[0]).items():
        yield f"{unset}{inline(key)} = {inline(entry)}"


def _lines(model: type[BaseModel], table: dict[str, Any], prefix: str, comments: Mapping[str, str]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if name in ("uncertain", "log"):
            continue
        if field.description is None:
            section = table.get(name, {})
            yield ""
            yield f"[{name}]" if section else f"# [{name}]"
            yield from _lines(next(tables_in(field.annotation)), section, f"{name}.", comments)
            continue
        if name in table:
            line = f"{name} = {inline(table[name])}"
        else:
            example = (field.examples or [None])[0]
            line = f"# {name} = {inline(field.default if example is None else example)}"
        comment = " ".join(comments.get(prefix + name, field.description).split())
        yield f"{line:<26} # {comment}"


def inline(value: Any) -> str:
    """Return a value as one line of TOML."""
    return _item(value).as_string()


def _item(value: Any) -> tomlkit.items.Item:
    """Return the value in TOML's one-line forms."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(item) for key, item in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(_item(item) for item in value)
        return array
    if isinstance(value, str):
        # tomlkit writes the escape character as \e, which the TOML 1.0 readers refuse.
        quoted = "\\u001b".join(tomlkit.string(part).as_string()[1:-1] for part in value.split("\x1b"))
        return tomlkit.value(f'"{quoted}"')
    whole = isinstance(value, float) and value.is_integer() and value > 1
    item: tomlkit.items.Item = tomlkit.item(int(value) if whole else value)
    return item
