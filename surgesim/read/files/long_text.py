"""A long delimited file, of which only some columns are read, a chunk of rows at a time."""

import io
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from surgesim.read.files.grids import parser_error
from surgesim.read.files.parts import Part
from surgesim.read.files.scanning import scan
from surgesim.read.files.slips import refuse_slips
from surgesim.read.values.stamps import CELL_BYTES, read_stamps

_CHUNK_ROWS = 32_768
_FEW_TEXTS = 4096  # as a column of sites has, so that their table stays in the processor's cache
_MOST_ODD = 10_000  # cells that are not timestamps, in a column that is read as such


class NotStamps(Exception):
    """A column does not hold ISO timestamps throughout, so it must be read as text."""

    def __init__(self, position: int) -> None:
        self.position = position


class _Stream(io.RawIOBase):
    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks, self._rest = iter(blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._rest and (block := next(self._blocks, None)) is not None:
            self._rest = memoryview(block)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


@dataclass
class LongText:
    """The rows below row number ``header``. Columns go by their position, and there are ``width`` of them."""

    part: Part
    separator: str
    header: int
    width: int
    one_line_a_row: bool = False

    @contextmanager
    def _chunks(self, blocks: Iterable[bytes], kinds: dict[int, Any]) -> Iterator[Iterator[pd.DataFrame]]:
        def with_names() -> Iterator[bytes]:  # so that the first row does not set the width
            yield self.separator.join(map(str, range(self.width))).encode() + b"\n"
            yield from blocks

        try:
            with pd.read_csv(
                io.BufferedReader(_Stream(with_names())),
                sep=self.separator,
                usecols=list(kinds),
                dtype={str(position): kind for position, kind in kinds.items()},
                index_col=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                chunksize=_CHUNK_ROWS,
                low_memory=False,
            ) as chunks:
                yield (chunk.set_axis(chunk.index + 1).rename(columns=int) for chunk in chunks)
        except pd.errors.ParserError as error:
            raise parser_error(self.part.name, error) from None

    def columns(
        self, positions: Sequence[int], stamps: Collection[int], advance: Callable[[float], None]
    ) -> tuple[pd.DataFrame, dict[int, pd.Series]]:
        """Read some columns, by row number. Those in ``stamps`` become timestamps, to the second.

        Also return the cells of those columns that are neither blank nor timestamps, and so were left as NaT.
        """
        if stamps and (quick := self._scanned(positions, stamps, advance)) is not None:
            return quick, {}
        kinds = {position: CELL_BYTES if position in stamps else object for position in positions}
        cells = {at: np.empty(self.part.lines + 1, "datetime64[s]" if at in stamps else object) for at in positions}
        odd: dict[int, dict[int, str]] = {position: {} for position in stamps}
        last = 0
        with self._chunks(self.part.blocks(), kinds) as chunks:
            for chunk in chunks:
                advance(self.part.size * len(chunk) / self.part.lines)
                chunk = chunk.loc[self.header + 1 :]
                rows = slice(last, last := last + len(chunk))
                for position, column in cells.items():
                    if last > len(column):  # some lines end in a lone carriage return
                        column = cells[position] = np.resize(column, 2 * last)
                    column[rows] = _stamps(chunk[position], odd[position]) if position in stamps else chunk[position]
        if scan(self.part, self.separator, self.header, self.width, [], [], lambda _: None) is None:
            lines = io.TextIOWrapper(io.BufferedReader(_Stream(self.part.blocks())), "utf-8")
            refuse_slips(self.part.name, lines, self.separator, self.header, self.width)
        self.one_line_a_row = self.header + last == self.part.lines
        index = pd.RangeIndex(self.header + 1, self.header + last + 1)
        series = {at: pd.Series(column[:last], index, column.dtype, copy=False) for at, column in cells.items()}
        return pd.DataFrame(series, copy=False), {at: pd.Series(found, dtype=object) for at, found in odd.items()}

    def _scanned(
        self, positions: Sequence[int], stamps: Collection[int], advance: Callable[[float], None]
    ) -> pd.DataFrame | None:
        """Read columns the quick way, if the file allows. Each distinct text is parsed once, where it first comes."""
        texts = [position for position in positions if position not in stamps]
        found = scan(self.part, self.separator, self.header, self.width, list(stamps), texts, advance)
        if found is None:
            return None
        self.one_line_a_row, lines = True, pd.RangeIndex(self.header + 1, self.part.lines + 1)
        columns = {at: pd.Series(found[at].view("datetime64[s]"), lines, copy=False) for at in stamps}
        for position in texts:
            codes, distinct = pd.factorize(found[position], size_hint=_FEW_TEXTS)
            firsts = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(distinct)))
            own, cells = pd.factorize(self.rows(lines[firsts], [position])[position])
            columns[position] = pd.Series(
                pd.Categorical.from_codes(own.astype(np.int32)[codes], cells, validate=False), lines, copy=False
            )
        return pd.DataFrame({position: columns[position] for position in positions}, copy=False)

    def rows(self, numbers: pd.Index, positions: Sequence[int] = ()) -> pd.DataFrame:
        """Return the cells of a few rows, at some positions or else at all."""
        wanted, kinds = np.unique(numbers), dict.fromkeys(positions or range(self.width), object)
        if not len(numbers):
            return pd.DataFrame(index=numbers, columns=list(kinds), dtype=object)
        with self._chunks(self._lines(wanted) if self.one_line_a_row else self.part.blocks(), kinds) as chunks:
            if self.one_line_a_row:
                return pd.concat(chunks).set_axis(wanted).loc[numbers]
            return pd.concat(chunk[chunk.index.isin(wanted)] for chunk in chunks).loc[numbers]

    def _lines(self, numbers: np.ndarray) -> Iterator[bytes]:
        before = 0
        for block in self.part.blocks():
            if not block.endswith(b"\n"):
                block += b"\n"
            breaks = np.frombuffer(block, np.uint8) == ord("\n")
            first, before = before + 1, before + int(np.count_nonzero(breaks))
            if len(here := numbers[np.searchsorted(numbers, first) : np.searchsorted(numbers, before, "right")]):
                edges = np.append(0, np.flatnonzero(breaks) + 1)
                yield b"".join(block[edges[line] : edges[line + 1]] for line in here - first)
            if before >= numbers[-1]:
                return


def _stamps(cells: pd.Series, odd: dict[int, str]) -> np.ndarray:
    """Read the cells that are timestamps, and note the others in ``odd``."""
    stamps, other = read_stamps(cells)
    odd.update((row, cell.decode(errors="replace")) for row, cell in zip(cells.index[other], cells[other], strict=True))
    if len(odd) > _MOST_ODD:
        raise NotStamps(int(cells.name))  # type: ignore[call-overload]
    return stamps
