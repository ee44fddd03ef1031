"""Excel and OpenDocument workbooks."""

import io
import re
from collections.abc import Iterator
from typing import Any

from bayes_oi.errors import InputError
from bayes_oi.reading.formats.opening import check_size, choose_parts
from bayes_oi.reading.formats.workbook_marks import Mark, find_marks
from bayes_oi.reading.frames import from_rows
from bayes_oi.reading.grid import Grid

SIGNATURE = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0")
_MAX_BYTES = 10**8
_MAX_CELLS = 2 * 10**8


def _grid(label: str, sheet: Any, marks: list[Mark]) -> Grid:
    errors = [mark for mark in marks if mark.error]
    ends = [sheet.end or (-1, -1), *((mark.row, mark.column) for mark in errors)]
    height, width = (max(places) + 1 for places in zip(*ends, strict=True))
    if height * width > _MAX_CELLS:
        mend = "Delete the stray cells."
        raise InputError(f"{label} reaches row {height:,} and column {width:,}. {mend}")
    rows = sheet.to_python(skip_empty_area=False)
    rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for mark in errors:
        rows[mark.row][mark.column] = f"#{mark.error.lstrip('#')} (error)"
    # Only downwards: a title merged across the columns is no header for each.
    ranges = [(*start, end[0]) for start, end in sheet.merged_cell_ranges or ()]
    ranges += [(mark.row, mark.column, mark.row + mark.below) for mark in marks]
    continued: dict[int, list[int]] = {}
    for top, column, bottom in ranges:
        for row in range(top + 1, min(bottom + 1, height) if column < width else 0):
            rows[row][column] = rows[top][column]
            continued.setdefault(column + 1, []).append(row + 1)
    grid = from_rows(label, rows)
    for own in grid.columns:
        own.merged_rows = continued.get(own.number, ())
    return grid


def read(label: str, content: bytes, sheet: str | int | None) -> Iterator[Grid]:
    """One table for each sheet that is shown and filled, or for the one that is named."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    check_size(label, len(content), _MAX_BYTES)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    shown = [own.name for own in book.sheets_metadata if own.visible == SheetVisibleEnum.Visible]
    sheets = list(map(book.get_sheet_by_name, choose_parts(book.sheet_names, sheet, shown)))
    marks = list(find_marks(content))
    for own in [own for own in sheets if own.end] or sheets[:1]:
        yield _grid(f"{label}, sheet {own.name!r}", own, [m for m in marks if m.sheet == own.name])
