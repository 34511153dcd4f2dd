"""A result as text for a terminal or a pipe."""

import io
import re

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from surgesim.show.view import CELL_TONES, Table, View

_COLOURS = {"good": "green", "bad": "bold red", "unsure": "yellow"}
_FINDINGS = {"good": "bold green", "bad": "bold red", "unsure": "bold yellow", "plain": "bold"}
_PIPE_WIDTH = 160
_MORE = "The report that --out DIR saves has the charts and the detailed tables."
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


def _show_briefly(result: View, console: Console) -> None:
    """Print the finding and the warnings, then the main tables and the notes."""
    wrap, tables = not console.is_terminal, result.tables()
    console.print()
    console.print(_text(result.finding(), _FINDINGS[result.tone()]), soft_wrap=wrap)
    for warning in result.alerts():
        console.print(_text(f"Warning: {warning}", "yellow"), soft_wrap=wrap)
    for table in tables:
        if not table.detail:
            console.print()
            console.print(_text(table.title, "bold"))
            console.print(_grid(table))
    console.print()
    for note in [*result.notes(), *[_MORE] * any(table.detail for table in tables)]:
        console.print(_text(note), soft_wrap=wrap)


def show(result: View, console: Console | None = None) -> None:
    """Print any caveat, the tables, the notes and the warnings, and last the finding, in the colour of its tone.

    A ``brief`` result leads with its finding instead.
    """
    console = console or Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    console.print(_text(f"{result.command}: {result.subject()}", "bold"))
    wrap = not console.is_terminal  # a pipe gets each sentence on one line
    if caveat := result.caveat():
        console.print(_text(caveat, _FINDINGS["unsure"]), soft_wrap=wrap)
    if result.brief:
        _show_briefly(result, console)
        return
    for table in result.tables():
        console.print()
        console.print(_text(table.title, "bold"))
        console.print(_grid(table))
    console.print()
    for note in result.notes():
        console.print(_text(note), soft_wrap=wrap)
    for warning in result.alerts():
        console.print(_text(f"Warning: {warning}", "yellow"), soft_wrap=wrap)
    if result.notes() or result.alerts():
        console.print()
    console.print(_text(result.finding(), _FINDINGS[result.tone()]), soft_wrap=wrap)


def as_text(result: View) -> str:
    text = io.StringIO()
    show(result, Console(file=text, force_terminal=False, force_jupyter=False))
    return text.getvalue()
