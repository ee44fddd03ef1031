"""Find the rows of data in a grid: the header, and the titles and footnotes to set aside."""

import re

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import stem
from bayes_oi.reading.preamble import find_header, is_a_row_of_data, two_row_header
from bayes_oi.reading.request import Request
from bayes_oi.reading.value_labels import apply_labels

_HEAD = 200
_NOTE = re.compile(r"(sources?|notes?)\b.*[: ].*|#\s.*|\*.*", re.IGNORECASE)


def _is_notes(column: Column, last_named: Column) -> bool:
    """Whether cells beyond the header are remarks, not the end of a row that a delimiter split."""
    texts = set(column.texts) - {""}
    if not all(map(cells.is_words, texts)):
        return False
    # Had a row been split, its last cell would be here, and what is under the last name odd.
    usual = {last_named.texts[code] for code in np.unique(last_named.codes[column.equals("")])}
    forms = {stem(text) for text in usual if len(text) < 100} - {None}
    fits = all(text in usual or stem(text) in forms for text in last_named.texts)
    return fits and not texts & usual


def _lacks_a_cell_over_row_names(grid: Grid, last: Column) -> bool:
    """Whether a header that stops one column short is R's, and no number was split in two."""
    first = grid.columns[0]
    if last.equals("").any() or not first.is_distinct:
        return False
    is_split = grid.delimiter in (",", " ") and last.share(lambda text: len(text) == 3) == 1
    return grid.quoted or (first.head(3) == ["1", "2", "3"][: len(grid.rows)] and not is_split)


def _name_columns(grid: Grid, header: list[str]) -> None:
    columns = grid.columns
    named = max(place for place, name in enumerate(header) if name)
    beyond = [column for column in columns[named + 1 :] if any(column.texts)]
    is_one_short = beyond and beyond == columns[named + 1 : named + 2] and header[0]
    if is_one_short and _lacks_a_cell_over_row_names(grid, beyond[0]):
        header = ["", *header]
        beyond = []
    for column in beyond if grid.delimiter else ():
        if not _is_notes(column, columns[named]):
            problem = "lies beyond the header. Quote any number that holds the delimiter"
            grid.refuse(~column.equals(""), column, problem)
    repeats = np.ones(len(grid.rows), bool)
    for column, name in zip(columns, header, strict=False):
        bare = name.removeprefix("# ").lstrip("#")
        column.name = bare if bare and not cells.ERROR.fullmatch(name) else name
        repeats &= column.equals(name)
    grid.drop(repeats, "repeated header")


def _last_before_footnotes(grid: Grid, filled: Ints, first: int) -> int:
    """The last row of the table itself. ``filled`` counts each row's cells."""
    columns = grid.columns
    for row in range(len(filled) - 1, first, -1):
        text = columns[0][row]
        above = columns[0][row - 1]
        is_apart = grid.rows[row] - grid.rows[row - 1] > 1 and " " in text
        is_prose = text[:1].isalpha() and (not stem(text) or text.count(" ") > above.count(" ") + 1)
        is_unlike = is_prose and stem(above) and filled[first:row].min() > 1
        is_alone = filled[row] == 1 and len(columns) > 1 and (is_apart or is_unlike)
        if not (is_alone or _NOTE.fullmatch(" ".join(column[row] for column in columns).strip())):
            return row
    return first


def _set_aside(grid: Grid, request: Request, filled: Ints) -> list[str]:
    """Drop the titles, the header and the notes. Return the header, if there is one."""
    spaced = grid.delimiter == " "
    head = list(map(list, zip(*(column.head(_HEAD) for column in grid.columns), strict=True)))
    gap_after = (np.diff(grid.rows[:_HEAD], append=0) > 1).tolist()
    if request.header is False:
        titles, has_header = 0, False
    elif request.layout == "ragged":  # Rows of any width are data, from the first that has a time.
        titles, has_header = int(np.argmax([any(map(cells.is_time, r[1:])) for r in head])), False
    elif lower := two_row_header(head):
        titles, has_header = lower, True
    else:
        titles, has_header = find_header(head, gap_after, request.wanted, grid.quoted, spaced)
    grid.header_is_open = request.header is None and not has_header
    if request.header and not has_header:
        titles, has_header = min(titles, int(filled[:_HEAD].argmax())), True
    for row in [i for i in range(titles) if is_a_row_of_data(head[i], head[titles + 1 :])][:1]:
        doubt = f"Row {grid.rows[row]} was left out as a title, yet it looks like data."
        grid.doubts.append(f"{doubt} If it is, put the header above it.")
    notes = grid.columns[0].where(lambda text: text.startswith("# "), needs="#")
    notes[_last_before_footnotes(grid, filled, titles) + 1 :] = True
    grid.left_out.update({"title": titles, "note": np.count_nonzero(notes[titles + 1 :])})
    notes[: titles + 1] = np.arange(titles + 1) < titles + has_header
    grid.drop(notes, "")
    header = head[titles] if has_header else []
    return header[1:] if header[:1] == ["#"] and spaced else header


def find_data(grid: Grid, request: Request) -> None:
    """Name the columns, and keep only the rows of data."""
    filled = np.zeros(len(grid.rows), np.int64)
    for column in grid.columns:
        if column.labels:
            apply_labels(column, request.calls_missing)
        filled += ~column.equals("")
    if grid.header is None or not filled.any():
        # In one column, a gap between values may be a missing one, so it is reported.
        grid.drop(filled == 0, "empty" if len(grid.columns) == 1 else "")
        grid.header = _set_aside(grid, request, filled[filled > 0])
    if any(grid.header):
        _name_columns(grid, grid.header)
    grid.columns = [column for column in grid.columns if column.name or any(column.texts)]
    first = grid.columns[0]
    if grid.header and len(grid.columns) > 2 and first.name in ("", "Unnamed: 0"):
        first.name = "row name" if first.is_distinct else first.name
