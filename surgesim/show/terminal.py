"""A result as text for a terminal or a pipe."""

import io
import re
from collections.abc import Sequence

import rich.box
import rich.table
from rich.console import Console, Group, RenderableType
from rich.text import Text

from surgesim.show.view import CELL_TONES, Table, View, warned
from surgesim.words.notice import Notice
from surgesim.words.phrases import counted

Part = Table | Text
LINES, COLUMNS = 24, 100
"""One screen."""

_COLOURS = {"good": "green", "bad": "bold red", "unsure": "yellow"}
_FINDINGS = {"good": "bold green", "bad": "bold red", "unsure": "bold yellow", "plain": "bold"}
_PIPE_WIDTH = 160
_FEWEST_ROWS = 3
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _text(words: str, style: str = "") -> Text:
    """Return words that the terminal shows as they are, whatever a user's file put in them."""
    return Text(_CONTROL.sub(" ", words), style)


def _grid(table: Table) -> rich.table.Table:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(table.rows[0]):
        grid.add_column(_text(heading), justify="right" if place else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*(_text(cell, _COLOURS.get(CELL_TONES.get(cell, ""), "")) for cell in row.values()))
    return grid


def _drawn(part: Part) -> RenderableType:
    if isinstance(part, Table):
        return Group(Text(), _text(part.title, "bold"), _grid(part))
    return part


def _height(*parts: Part) -> int:
    """Return the lines that these take on a screen."""
    screen = Console(file=io.StringIO(), width=COLUMNS, force_terminal=False, force_jupyter=False)
    return len(screen.render_lines(Group(*map(_drawn, parts))))


def _cut(table: Table, lines: int) -> Table | None:
    """Return as much of a table as fits, with any chosen row, if that is enough to be of use."""
    for rows in range(min(len(table.rows), lines), min(len(table.rows), _FEWEST_ROWS) - 1, -1):
        title = table.title if rows == len(table.rows) else f"{table.title} ({rows} of {len(table.rows):,} rows)"
        last = max(table.chosen or 0, rows - 1)
        shorter = Table(title, [*table.rows[: rows - 1], table.rows[last]])
        if _height(shorter) <= lines:
            return shorter
    return None


def _warning(notice: Notice) -> Text:
    return _text(f"Warning: {notice.text}", "yellow")


def _first_screen(result: View, lines: int) -> list[Part]:
    """Return what fits in so many lines of any leading table, the alerts and the other parts, and say what is left."""
    lines -= 2
    notices = warned(result)
    parts, unseen = result.first_screen(), len(notices)
    leading = [part for part in parts if isinstance(part, Table) and part.leads]
    shown: list[Part] = [cut for table in leading if (cut := _cut(table, lines))]
    for alert in (_warning(notice) for notice in notices if notice.level == "alert"):
        if _height(*shown, alert) <= lines:
            shown.append(alert)
            unseen -= 1
    for part in (part for part in parts if part not in leading):
        left = lines - _height(*shown)
        fitted = _cut(part, left) if isinstance(part, Table) else Text("\n") + _text(part)
        if fitted and _height(fitted) <= left:
            shown.append(fitted)
    rest = f"the rest, with {counted(unseen, 'more warning')}" if unseen else "the rest"
    return [*shown, Text(), _text(f"--details has {rest}.", "dim")]


def _everything(result: View) -> list[Part]:
    notes = [*result.notes(), *result.hints()]
    return [*map(_warning, warned(result)), *result.tables(), Text(), *map(_text, notes)]


def show(result: View, details: bool = False, console: Console | None = None) -> None:
    """Print the finding, in the colour of its tone, and then one screen at most, or all the ``details``."""
    console = console or Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH if details else COLUMNS
    answer = [_text(f"{result.command}: {result.subject()}", "bold"), _text(result.finding(), _FINDINGS[result.tone()])]
    if advice := result.advice():
        answer.append(_text(advice))
    rest = _everything(result) if details else _first_screen(result, LINES - _height(*answer))
    for part in (*answer, *rest):
        whole_line = isinstance(part, Text) and not console.is_terminal  # a pipe gets each sentence on one line
        console.print(_drawn(part), soft_wrap=whole_line)


def meanwhile(parts: Sequence[Table | str]) -> None:
    """Print something to standard error, ahead of the answer."""
    console = Console(stderr=True)
    if not console.is_terminal:
        console.width = COLUMNS
    for part in parts:
        if isinstance(part, Table):
            console.print(_drawn(part), Text())
        else:
            console.print(_text(part), soft_wrap=not console.is_terminal)


def as_text(result: View, details: bool) -> str:
    text = io.StringIO()
    show(result, details, Console(file=text, force_terminal=False, force_jupyter=False))
    return text.getvalue()
