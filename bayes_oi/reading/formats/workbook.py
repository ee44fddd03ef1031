"""Excel and OpenDocument workbooks."""

import io
from typing import Any

import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.formats.workbook_marks import Marks, find_marks
from bayes_oi.reading.raw import Raw, check_size, choose_parts

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_BYTES = 10**8
_MAX_CELLS = 2 * 10**8


def _cells(label: str, sheet: Any, marks: Marks) -> Raw:
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MAX_CELLS:
        raise InputError(
            f"{label} reaches row {sheet.end[0] + 1:,} and column {sheet.end[1] + 1:,}. "
            "Delete the stray cells."
        )
    rows = sheet.to_python(skip_empty_area=False)
    for (row, column), text in marks.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = f"{text} (error)"
    merged: dict[int, set[int]] = {}
    # Only downwards: a title merged across the columns is no header for each.
    for (top, column), (bottom, _) in [*(sheet.merged_cell_ranges or ()), *marks.merged]:
        merged.setdefault(column + 1, set()).update(range(top + 2, min(bottom, len(rows)) + 2))
        for row in rows[top + 1 : bottom + 1]:
            if column < min(len(row), len(rows[top])):
                row[column] = rows[top][column]
    return Raw(label, pd.DataFrame(rows, dtype=object), merged=merged)


def read(label: str, content: bytes, sheet: str | int | None) -> list[Raw]:
    """One table for each sheet that is shown, or for the one that is named."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    check_size(label, len(content), _MAX_BYTES)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = [
            each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        ]
        names = choose_parts(book.sheet_names, sheet, shown)
        marks = find_marks(content, names)
        tables = {name: _cells(label, book.get_sheet_by_name(name), marks[name]) for name in names}
    except CalamineError as error:
        raise InputError(f"Cannot open {label} as a workbook: {error}.") from error
    found = [
        raw._replace(label=f"{label}, sheet {name!r}")
        for name, raw in tables.items()
        if not raw.cells.empty
    ]
    return found or [Raw(label, pd.DataFrame())]
