"""Split a long, regular text into cells, and make one string for each distinct cell only.

A register's millions of cells repeat, and making a string of each takes most of the time. Anything
irregular (a stray quote, a line break in a cell, a row too long) is left to pandas.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Ints

Bytes: TypeAlias = NDArray[np.uint8]
_NEWLINE, _SPACE, _QUOTE = b'\n "'
_IRREGULAR = -1


class _Lines(NamedTuple):
    text: Bytes
    separator: int
    position: Ints  # Of each line's next cell; past its end once all are taken
    end: Ints


class _Distinct(NamedTuple):
    """A hash table of the cells met so far."""

    slots: NDArray[np.int32]  # Rows of a cell's code plus one, or zero, and its start in `joined`
    joined: Bytes  # The cells, each with a newline after it


@kernel
def _take_cell(lines: _Lines, row: int) -> tuple[int, int]:
    """Where a line's next cell starts and stops, without any quotes around it."""
    text = lines.text
    end = lines.end[row]
    start = min(lines.position[row], end)
    while start < end and text[start] == _SPACE:
        start += 1
    is_quoted = start < end and text[start] == _QUOTE
    closing = _QUOTE if is_quoted else lines.separator
    start += is_quoted
    stop = start
    while stop < end and text[stop] != closing:
        stop += 1
    after = stop + is_quoted
    if after > end or (after < end and text[after] != lines.separator):
        return _IRREGULAR, _IRREGULAR
    lines.position[row] = after + 1
    return start, stop


@kernel
def _starts_with(joined: Bytes, first: int, cell: Bytes) -> bool:
    i = 0
    while i < len(cell) and joined[first + i] == cell[i]:
        i += 1
    return bool(i == len(cell) and joined[first + i] == _NEWLINE)


@kernel
def _code_column(lines: _Lines, distinct: _Distinct, codes: Ints) -> int:
    """Take one cell from each line, and write its code. Return the length of `joined`."""
    slots, joined = distinct
    mask = len(slots) - 1
    count = 0
    length = 0
    for row in range(len(codes)):
        start, stop = _take_cell(lines, row)
        if start == _IRREGULAR:
            return _IRREGULAR
        cell = lines.text[start:stop]
        digest = 0
        for i in range(len(cell)):
            digest = (digest ^ cell[i]) * 0x2545F4914F6CDD1D
        slot = (digest >> 32) & mask
        while slots[slot, 0] and not _starts_with(joined, slots[slot, 1], cell):
            slot = (slot + 1) & mask
        if not slots[slot, 0]:
            count += 1
            slots[slot, 0] = count
            slots[slot, 1] = length
            for i in range(len(cell)):
                joined[length + i] = cell[i]
            joined[length + len(cell)] = _NEWLINE
            length += len(cell) + 1
        codes[row] = slots[slot, 0] - 1
    return length


def split(text: str, separator: str, width: int) -> tuple[Ints, list[list[str]]] | None:
    """The codes as (column, row), and each column's distinct cells; None if it is irregular."""
    content = text.encode(errors="replace")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n")
    if b"\r" in content or b"\0" in content or separator == " " or not separator.isascii():
        return None
    data = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(data == _NEWLINE)
    if not content.endswith(b"\n"):
        ends = np.append(ends, len(data))
    lines = _Lines(data, ord(separator), np.append(0, ends[:-1] + 1), ends)

    codes = np.empty((width, len(ends)), np.int64)
    joined = np.empty(len(data) + 1, np.uint8)
    texts = []
    for column in codes:
        slots = np.zeros((1 << (len(ends) * 5 // 4).bit_length(), 2), np.int32)
        length = _code_column(lines, _Distinct(slots, joined), column)
        if length == _IRREGULAR:
            return None
        texts.append(joined[: length - 1].tobytes().decode().split("\n"))
    has_more_cells = (lines.position <= ends).any()
    return None if has_more_cells else (codes, texts)
