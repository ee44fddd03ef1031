"""Find the rows of data among the cells: the header, and the titles and footnotes to set aside."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi.data.numbers import is_number
from bayes_oi.data.times import spelled_time
from bayes_oi.reading import cells, value_labels
from bayes_oi.reading.cells import is_time
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import names_a_class, stem
from bayes_oi.reading.preamble import find_header, first_full_row, is_a_row_of_data, two_row_header
from bayes_oi.reading.raw import Raw
from bayes_oi.reading.request import Request

_HEAD = 200
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # To their ASCII twins
_NOTE = re.compile(r"(sources?|notes?)\b.*[: ].*|#\s.*|\*.*", re.IGNORECASE)


def _text(value: object) -> str:
    if isinstance(value, str):
        return (
            value.strip()
            if value.isascii()
            else unicodedata.normalize("NFC", value.translate(_FULL_WIDTH)).strip()
        )
    if pd.isna(value) is True:
        return ""
    return (
        str(int(value))
        if isinstance(value, float | np.floating) and value.is_integer()
        else spelled_time(value)
    )


def _column(number: int, values: Any, kind: object) -> Column:
    """Values with the same text become one."""
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError:  # It matters only if the column is used.
        return Column(number, ["[list]"], np.zeros(len(values), np.int64), holds_lists=True)
    found = np.asarray(distinct, object).tolist()
    is_plain = set(map(type, found)) == {str} and "".join(found).isascii()
    column = Column(number, list(map(str.strip if is_plain else _text, found)), codes)
    if column.texts != found:
        column.rename(column.texts)
    column.levels = tuple(map(_text, getattr(kind, "categories", ())))
    exact = 2**24 + 1 if str(kind).lower().startswith("float32") else 1e15
    floats = () if is_plain else (value for value in found if isinstance(value, float))
    column.has_long_floats = any(exact <= abs(value) < np.inf for value in floats)
    return column


def _columns(table: pd.DataFrame) -> list[Column]:
    if len(table) < 1000:  # Taking columns from pandas one by one is slow when they are many.
        arrays = table.to_numpy(object).T
    else:
        arrays = (
            own if own.dtype.kind == "U" else own.to_numpy(object) for _, own in table.items()
        )
    typed = enumerate(zip(arrays, table.dtypes, strict=True), 1)
    return [_column(number, values, kind) for number, (values, kind) in typed]


def _is_notes(grid: Grid, column: Column, last_named: Column) -> bool:
    """Whether cells beyond the header are remarks, not the end of a row that a delimiter split."""
    if not grid.delimiter:
        return True
    used = column.where(bool)
    texts = {column.texts[code] for code in np.unique(column.codes[used])}
    if not all(re.search(r"[^\W\d]", text) and not is_number(text) for text in texts):
        return False
    # Had a row been split, its last cell would be here, and what is under the last name odd.
    usual = {last_named.texts[code] for code in np.unique(last_named.codes[~used])}
    found = {last_named.texts[code] for code in np.unique(last_named.codes[used])}
    forms = {stem(text) for text in usual if len(text) < 100} - {None}
    fits = all(text in usual or stem(text) in forms for text in found)
    return fits and not texts & usual


def _name_columns(grid: Grid, header: list[str], quoted: bool) -> None:
    """Name the columns, allowing for R's header without a cell over the row names."""
    columns = grid.columns
    filled = [column.where(bool) for column in columns]
    last = max(i for i, used in enumerate(filled) if used.any())
    named = max(i for i, name in enumerate(header) if name)
    if last == named + 1 and header[0] and filled[last].all() and columns[0].is_distinct:
        thousands = (
            grid.delimiter in (",", " ")
            and not quoted
            and columns[last].share(lambda text: len(text) == 3) == 1
        )
        if not thousands and (
            quoted
            or [columns[0][i] for i in range(min(3, len(grid.rows)))]
            == ["1", "2", "3"][: len(grid.rows)]
        ):
            header = ["", *header]
            named = last
    for column, name, used in zip(columns, header, filled, strict=False):
        column.name = name if cells.is_error(name) else name.removeprefix("# ").lstrip("#") or name
        if column.number > named + 1 and used.any() and not _is_notes(grid, column, columns[named]):
            raise grid.fault(
                int(used.argmax()),
                column,
                "lies beyond the header. Quote any number that holds the delimiter",
            )
    repeats = np.logical_and.reduce(
        [column.where(name.__eq__) for column, name in zip(columns, header, strict=False)]
    )
    grid.drop(repeats, "repeated header")


def _last_before_footnotes(grid: Grid, filled: NDArray[np.int32], first: int) -> int:
    """The last row of the table itself. ``filled`` counts each row's cells."""
    columns = grid.columns
    for row in range(len(filled) - 1, first, -1):
        after_gap = grid.rows[row] - grid.rows[row - 1] > 1
        text = columns[0][row]
        coded = bool(stem(columns[0][row - 1])) and filled[first:row].min() > 1
        is_prose = (after_gap and " " in text) or (
            coded
            and text[:1].isalpha()
            and (not stem(text) or text.count(" ") > columns[0][row - 1].count(" ") + 1)
        )
        alone = filled[row] == 1 and len(columns) > 1 and is_prose
        if not (alone or _NOTE.fullmatch(" ".join(column[row] for column in columns).strip())):
            return row
    return first


def _set_aside(grid: Grid, raw: Raw, request: Request, filled: NDArray[np.int32]) -> list[str]:
    """Drop the titles, the header and the notes. Return the header, if there is one."""
    columns = grid.columns
    spaced = raw.delimiter == " "
    head = [[column[row] for column in columns] for row in range(min(len(grid.rows), _HEAD))]
    gap_after = (np.diff(grid.rows[:_HEAD], append=0) > 1).tolist()
    titles, has_header = find_header(head, gap_after, request.wanted, raw.quoted, spaced)
    if spanned := two_row_header(head):
        titles, has_header = spanned[0], True
        head[titles] = spanned[1]
    if request.layout == "ragged":  # Rows of any width are data, from the first that has a time.
        titles = int(np.argmax([any(map(is_time, row[1:])) for row in head]))
        has_header = False
    if request.header is False:
        titles = 0
        has_header = False
    grid.header_is_open = request.header is None and not has_header
    if request.header and not has_header:
        titles = min(titles, first_full_row(head))
    has_header = has_header or bool(request.header)
    if like_data := [i for i in range(titles) if is_a_row_of_data(head[i], head[titles + 1 :])]:
        grid.doubts.append(
            f"Row {grid.rows[like_data[0]]} was left out as a title, yet it looks like data. "
            "If it is, put the header above it."
        )
    header = head[titles] if has_header else []
    place = np.arange(len(filled))
    comments = columns[0].where(lambda text: text.startswith("# "), needs="#") & (place > titles)
    notes = comments | (place > _last_before_footnotes(grid, filled, titles))
    grid.left_out.update({"title": titles, "note": int(notes.sum())})
    grid.drop((place < titles + has_header) | notes, "")
    return header[1:] if header[:1] == ["#"] and spaced else header


def _upright(raw: Raw) -> pd.DataFrame:
    """A lone row of numbers is read as the same numbers in a column."""
    table = raw.cells
    if raw.names or table.shape[1] < 3 or len(table) > 20:
        return table
    rows = [texts for row in table.to_numpy(object) if any(texts := list(map(_text, row)))]
    while len(rows) == 1 and not rows[0][-1]:
        rows[0].pop()
    return (
        pd.DataFrame(rows[0], dtype=object)
        if len(rows) == 1 and len(rows[0]) > 2 and all(map(is_number, rows[0]))
        else table
    )


def _stack_histories(grid: Grid) -> None:
    """Headers such as 001, 010 and 011 are histories, and their cells say how many have each."""
    found = {c: re.fullmatch(r"[A-Za-z]?[_.]?([01]{2,})", c.name) for c in grid.columns}
    patterns = {column: match[1] for column, match in found.items() if match}
    others = [column for column in grid.columns if column not in patterns]
    texts = list(patterns.values())
    if len(set(texts)) < max(len(texts), 3) or len(set(map(len, texts))) > 1:
        return
    if any(names_a_class(column.name) for column in others) or len(grid.rows) > 200:
        return
    amounts = np.array([[column[row] for row in range(len(grid.rows))] for column in patterns])
    for column in others:
        column.codes = np.tile(column.codes, len(texts))
    codes = np.repeat(np.arange(len(texts)), len(grid.rows))
    number = grid.columns[-1].number
    frequencies = _column(number + 2, amounts.ravel().astype(object), object)
    frequencies.name = "frequency"
    grid.columns = [Column(number + 1, texts, codes, "history"), frequencies]
    grid.columns += [c for c in others if not (cells.is_total(c.name) or c.role)]
    grid.rows = np.tile(grid.rows, len(texts))


def build_grid(raw: Raw, request: Request) -> Grid:
    """Find the rows of data in a table of cells."""
    table = _upright(raw)
    columns = _columns(table)
    for column, name in zip(columns, raw.names or (), strict=False):
        if labels := (raw.labels or {}).get(name):
            by_text = {_text(value): _text(label) for value, label in labels.items()}
            value_labels.attach(column, by_text, request.calls_missing)
    for column in columns:
        column.merged_rows = frozenset((raw.merged or {}).get(column.number, ()))
    grid = Grid(raw.label, raw.delimiter, columns, np.arange(1, len(table) + 1))
    grid.was_one_row = table is not raw.cells
    filled = np.zeros(len(table), np.int32)
    for column in columns:
        filled += column.where(bool)
    if (raw.names is None and len(columns) > 1) or not filled.any():
        grid.drop(filled == 0, "")
    elif raw.names is None:  # In one column, a gap between values may be a missing one.
        grid.drop(filled == 0, "empty")
    header = (
        _set_aside(grid, raw, request, filled[grid.rows - 1]) if raw.names is None else raw.names
    )
    if any(header):
        grid.has_header = True
        _name_columns(grid, header, raw.quoted)
    grid.columns = [column for column in columns if column.name or column.where(bool).any()]
    first = grid.columns[0]
    if (
        grid.has_header
        and len(grid.columns) > 2
        and re.fullmatch(r"|Unnamed: 0", first.name)
        and first.is_distinct
    ):
        first.name = "row name"
    if not (request.count or request.frequency):
        _stack_histories(grid)
    return grid
