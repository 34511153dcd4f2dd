"""The raw cells of a delimited text file or a workbook, before any header is known."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from configs.errors import InputError, suggest
from surgesim.read.files import limits
from surgesim.read.files.parts import Part
from surgesim.read.files.slips import refuse_slips, too_many_cells
from surgesim.read.values.cells import Kind, key, kind

HEAD_ROWS = 200


@dataclass(frozen=True)
class Grid:
    """Cells indexed by row number from 1 and column position from 0. An empty cell is ``""``.

    A workbook's grid has a ``sheet``. A text file's has a ``separator``, and the number of fields
    in each of its first rows as ``widths``.
    """

    cells: pd.DataFrame
    sheet: str | None = None
    separator: str | None = None
    widths: tuple[int, ...] = ()


class NoValues(InputError):
    """A file that holds no numbers or dates."""


class NoRows(NoValues):
    """A file that holds no rows of data. Among others it is only an empty month."""


class RivalSheets(InputError):
    """A workbook with a table on each of several sheets."""

    titles: Sequence[str] = ()


def parser_error(name: str, error: Exception) -> InputError:
    """Return what pandas' complaint about delimited text means."""
    if long := re.search(r"fields in line (\d+)", str(error)):
        return too_many_cells(name, int(long[1]) - 1)
    start = re.search(r"starting at row (\d+)", str(error))
    where = f"{name}, row {start[1]}" if start else name
    return InputError(f"{where} opens a quote that is never closed. Close or remove it.")


def read_sheets(part: Part, sheet: str | None) -> list[Grid]:
    """Return a workbook's named sheet, or else all its visible sheets."""
    name = part.name
    with part.open() as file:
        content = io.BytesIO(file.read())
    try:
        book = CalamineWorkbook.from_filelike(content)
        sheets = [found for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        titles = [found.name for found in sheets if found.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [found.name for found in sheets if key(found.name) == key(sheet)]
            if not titles:
                raise InputError(f"{name} has no sheet {sheet!r} (--sheet). {suggest(sheet, book.sheet_names)}")
        contents = {
            title: book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
            for title in titles
        }
    except PasswordError:
        raise InputError(f"{name} is locked with a password. Save it without one.") from None
    except BaseException as error:
        if not isinstance(error, CalamineError | OverflowError) and type(error).__name__ != "PanicException":
            raise
        if "Cell limit exceeded" in str(error):
            raise InputError(
                f"{name} has a stray cell far below or to the right of its table. Delete that cell (Ctrl+End leads "
                "to the last row and column in use), or copy the table into a new workbook."
            ) from None
        raise InputError(
            f"{name} is damaged or cut off, or is not a workbook. Download it again, or save it as xlsx or CSV."
        ) from None
    limits.check_rows(name, max(map(len, contents.values()), default=0) - 1)
    return [
        Grid(pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object), sheet=title)
        for title, rows in contents.items()
    ]


def read_delimited(text: str, name: str) -> Grid:
    """Split text into cells, at the separator that it declares or that suits it best."""
    text = text.replace("\r\n", "\n")
    if not text.strip():
        raise NoRows(f"{name} is empty. Export the table again.")
    if re.match(r"\s*(<[!?a-zA-Z]|\{|%PDF)", text):
        raise NoValues(f"{name} is a document, not a table. Save the table as CSV or xlsx.")
    if declared := re.match(r'"?sep=([ -~\t])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]
    head = text[: (1 << 17) - 1]
    separator = declared[1] if declared else _find_separator(head)
    widths = tuple(len(row) for row in _split(head, separator))
    try:
        cells = _parse(text, separator, max(widths))
    except pd.errors.ParserError:
        try:
            cells = _parse(re.sub(f"[{re.escape(separator)}]+\n", "\n", text), separator, max(widths))
        except pd.errors.ParserError as error:
            raise parser_error(name, error) from None
    if len(cells) < text.count("\n") + (not text.endswith("\n")):
        refuse_slips(name, io.StringIO(text), separator, 0, cells.shape[1])
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return Grid(cells, separator=separator, widths=widths)


def _split(head: str, separator: str) -> list[list[str]]:
    return list(islice(csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True), HEAD_ROWS))


def _find_separator(head: str) -> str:
    """Return the separator that leaves the most text in cells that look like numbers and dates."""
    if re.fullmatch(r"[^\W\d][^,;\t|\n]*(\n(-?\d+(,\d*)?)?)+", head):
        return ";"  # One named column of numbers, whose commas separate nothing.

    def score(separator: str) -> tuple[int, int]:
        rows = [row for row in _split(head, separator) if len(row) > 1]
        return sum(len(cell) for row in rows for cell in row if kind(cell) is Kind.VALUE), len(rows)

    best = max("\t;|,", key=score)
    return best if score(best)[1] else ","


def _parse(text: str, separator: str, width: int) -> pd.DataFrame:
    # pandas takes the number of columns from the first line, so it is given one of full width.
    header = separator.join(map(str, range(max(width, 1))))
    cells = pd.read_csv(
        io.BytesIO(f"{header}\n{text}".encode()),
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return cells.iloc[1:]
