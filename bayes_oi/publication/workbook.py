"""A workbook, after the British government's guidance on releasing statistics in spreadsheets.

Each sheet has a title in its first cell and one marked table, with no merged or empty cells.
"""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.table import Table

from bayes_oi._utils.text import chance, listing, printable
from bayes_oi.publication.words import FLOWS, NO_ESTIMATE, Tables
from bayes_oi.results.suppression import BLANK

HEADINGS = {
    "seen": "Seen",
    "median": "Estimate",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "residents": "Residents",
    "median_per_1000": "Estimate per 1,000",
    "lower_per_1000": "Lower limit per 1,000",
    "upper_per_1000": "Upper limit per 1,000",
    "incomplete": "Records",
    "change": "Kind of change",
    "first": "From",
    "second": "To",
    "percent": "Change (%)",
    "probability_of_rise": "Probability of a rise",
    "previous_seen": "Seen before",
    "previous_median": "Estimate before",
    "previous_lower": "Lower limit before",
    "previous_upper": "Upper limit before",
    "revision_percent": "Revision (%)",
}
_HEADER_ROW = 3  # Below the title and one line of notes
_TITLE = Font("Calibri", 14, bold=True)
_WIDTH = 72  # Of the sheet About, in letters, so that it prints on one page's width
_LINE = 15  # In points


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Anything but a number is text, even if it looks like a formula."""
    if isinstance(value, int | float):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, printable(str(value)))
    cell.data_type = "s"
    return cell


def _new_sheet(book: Workbook, name: str) -> Any:
    sheet = book.create_sheet(re.sub(r"[^\w ,]", " ", name)[:31].strip())
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    return sheet


def _headings(keys: Iterable[str]) -> Iterator[str]:
    """Excel refuses a table in which two are alike, in any letter case."""
    taken = {heading.casefold() for heading in HEADINGS.values()}
    for key in keys:
        heading = HEADINGS.get(key, key)
        while key not in HEADINGS and heading.casefold() in taken:
            heading += " (key)"
        taken.add(heading.casefold())
        yield heading


def _fill(sheet: Any, title: str, made: Tables, rows: pd.DataFrame, labels: int) -> None:
    """The first so many columns are ``labels``."""
    note = (
        f"Limits are of {made.level} intervals. {BLANK} is confidential, and {NO_ESTIMATE} not "
        "available. The sheet About has the caveats and notes."
    )
    _put(sheet, 1, 1, title).font = _TITLE
    _put(sheet, 2, 1, note)
    marks = pd.Series(made.marks(rows), rows.index)
    headings = list(_headings(rows))
    if "incomplete" in rows:
        rows = rows.assign(incomplete=rows["incomplete"].map({True: "incomplete", False: "whole"}))
    if "probability_of_rise" in rows:
        rise = rows["probability_of_rise"].map(chance, na_action="ignore")
        rows = rows.assign(probability_of_rise=rise)
    for place, (_, values) in enumerate(rows.items(), 1):
        is_figure = place > labels
        is_whole = is_figure and values.dtype.kind in "if" and (values.dropna() % 1 == 0).all()
        cells = [headings[place - 1], *values.astype(object).where(values.notna(), marks)]
        for row, value in enumerate(cells, _HEADER_ROW):
            cell = _put(sheet, row, place, value)
            cell.alignment = Alignment(horizontal="right" if is_figure else "left")
            cell.number_format = "#,##0" if is_whole else "General"
        sheet.cell(_HEADER_ROW, place).font = Font("Calibri", 11, bold=True)
        widest = max(len(str(value)) for value in cells)
        sheet.column_dimensions[cell.column_letter].width = min(widest + 3, 40)
    name = f"table_{len(sheet.parent.worksheets) - 1}"
    sheet.add_table(Table(displayName=name, ref=f"A{_HEADER_ROW}:{cell.coordinate}"))
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"


def write_workbook(made: Tables, path: Path) -> None:
    """A sheet about the estimate, one for each table, and the changes."""
    book = Workbook()
    book.remove(book.active)
    about = _new_sheet(book, "About")
    about.column_dimensions["A"].width = _WIDTH
    parts = {
        made.title: made.lead(),
        "Caveats": made.caveats() or ["There are none."],
        "Notes": [*made.notes(), *made.revised()],
        "Methods": [made.methods()],
    }
    rows = itertools.count(1)
    for heading, paragraphs in parts.items():
        row = next(rows)
        _put(about, row, 1, heading).font = _TITLE
        about.row_dimensions[row].height = 2 * _LINE
        for text in paragraphs:
            row = next(rows)
            _put(about, row, 1, text).alignment = Alignment("left", "top", wrap_text=True)
            # Not every program fits a row to its wrapped text.
            about.row_dimensions[row].height = _LINE * (len(textwrap.wrap(text, _WIDTH)) + 0.5)

    for number, (kept, table) in enumerate(made.parts(), 1):
        keys = [*made.time, *kept]
        title = f"Table {number}: The population" + f" by {listing(keys)}" * bool(keys)
        sheet = _new_sheet(book, f"{number} {', '.join(kept) or 'total'}")
        _fill(sheet, title, made, table, len(keys))
    if len(made.changes):
        sheet = _new_sheet(book, "Changes")
        _fill(sheet, "Changes in the population", made, made.changes, len(made.by) + 3)
    if made.flows is not None:
        _fill(_new_sheet(book, "Flows"), FLOWS, made, made.flows, 1)
    if made.revisions is not None:
        sheet = _new_sheet(book, "Revisions")
        labels = len(made.time) + len(made.by)
        _fill(sheet, "Revisions to the figures published before", made, made.revisions, labels)
    book.save(path)
