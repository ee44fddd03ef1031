"""Split delimited text into cells."""

import contextlib
import csv
import io
import itertools
import re
import statistics
from collections.abc import Collection

import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.cells import OR_MORE
from bayes_oi.reading.formats import fixed_width
from bayes_oi.reading.formats.opening import MAX_BYTES
from bayes_oi.reading.frames import from_cells, from_rows
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import plain, role

_SAMPLE = 200_000  # Characters
_LONG = 2_000_000  # Fewer would not repay loading Arrow's reader.
_END = "\x03"
_GROUPS = r"\d{1,3}(?:[ ,]\d{3})+"
_LINE_END = re.compile(r"[\r\n]")
_QUOTED = re.compile(r'(?<![^\s;|,])"(?:[^"]++|"")*+"')
_NAMES = re.compile(r"(?:(?:[^\W\d]\S*+|\d{4}\b)\s*+)++(?<![.:])")
_GAP = " {2,}"
_WORD = re.compile(r"[^\W\d]{3}")


def _sample(text: str) -> list[str]:
    """The first whole lines, with the separators inside quotes blanked."""
    end = _LINE_END.search(text, _SAMPLE)
    start = text[: end.start() if end else None]
    start = _QUOTED.sub(lambda found: re.sub(r"[\t;|,\r\n ]", "_", found[0]), start)
    return [line for line in _LINE_END.split(start) if line.strip()]


def _delimits(lines: list[str], mark: str) -> bool:
    """Whether most lines split, or else all the lines of figures, which titles can outnumber."""
    figures = [line.strip() for line in lines if not _WORD.search(line)]
    marked = [line for line in figures if mark in line]
    if mark == "," and marked and all(re.fullmatch(rf"[^\s,]+ +{_GROUPS}", own) for own in marked):
        return False  # They mark thousands.
    return sum(mark in line for line in lines) > len(lines) / 2 or 0 < len(marked) == len(figures)


def _find_delimiter(lines: list[str]) -> str:
    """The first mark that splits most lines, unless it only occurs within the cells of another."""
    marks = [mark for mark in "\t;|," if mark in "".join(lines) and _delimits(lines, mark)]
    even = [mark for mark in marks if len({line.count(mark) for line in lines}) == 1]
    within_text = even and marks[0] not in lines[0] and all(map(_WORD.search, lines))
    return even[0] if within_text else next(iter(marks), "")


def _is_one_column(lines: list[str], wanted: Collection[str]) -> bool:
    """Whether spaces lie within the cells of one named column, such as full names."""
    heads = [[plain(w) in wanted or bool(role(w)) for w in line.split()] for line in lines[:3]]
    if any(known == [True, True] or (known[0] and len(known) > 2) for known in heads):
        return False
    is_named = plain(lines[0]) in wanted or [True] in heads
    return is_named and not lines[-1].startswith('"') and not lines[-1].split()[0].isdigit()


def _header_in_spaces(lines: list[str], gap: str, between: str) -> str:
    """A line of names, one for each cell, above the first row of figures that has the ``gap``."""
    pairs = itertools.pairwise(["", *(line.strip(" ") for line in lines)])
    rows = (pair for pair in pairs if re.search(gap, pair[1]) and not _NAMES.fullmatch(pair[1]))
    header, below = next(rows, ("", ""))
    cells = re.split(between, below)
    fits = len(cells) == len(header.split()) and any(c[:1].isdigit() for c in cells)
    return header if fits and _NAMES.fullmatch(header) else ""


def _tidy_spaces(text: str, lines: list[str]) -> tuple[str, str]:
    """Close up the spaces that lie inside a cell, and say what then separates cells."""
    text = re.sub(r"(?m)^ +|(?<! ) ++(?=\r?$)|(?<=[>\u2265]) +|(?<=>=) +", "", text)
    text = re.sub(rf"(?<=\d) ++(?:{OR_MORE}|\+)", "+", text, flags=re.IGNORECASE)
    by_gap = statistics.mode(len(re.split(_GAP, line.strip())) for line in lines)
    by_space = statistics.mode(len(line.split()) for line in lines)
    if by_space == 2:
        pattern = rf"(?m)^(\S+ +)({_GROUPS})(?=\r?$)"
        text = re.sub(pattern, lambda found: found[1] + found[2].replace(" ", ""), text)
    rows = [row for row in _sample(text) if re.search(r"\d", row) and not _WORD.search(row)]
    widths = {len(re.split(_GAP, row.strip())) for row in rows} or {by_space}
    if by_gap == 1 or widths != {by_gap} or _header_in_spaces(lines, _GAP, " +"):
        return text, " "
    # The widest cell of a column may be only one space from the next.
    titles, gap, table = text.partition("  ")
    one_word_each = rf"(?m)(?<=\n)\S+( +\S+){{{by_gap - 1}}}(?=\r?$)"
    table = re.sub(one_word_each, lambda row: "\t".join(row[0].split()), table)
    return re.sub(_GAP, "\t", titles + gap + table), "\t"


def _by_arrow(text: str, separator: str, width: int) -> pd.DataFrame:
    """The cells of a long text, with no Python string made for each."""
    from pyarrow import csv, py_buffer

    names = list(map(str, range(width)))
    table = csv.read_csv(
        py_buffer(text.encode(errors="replace")),
        csv.ReadOptions(column_names=names),
        csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=dict.fromkeys(names, "string")),
    )
    return table.to_pandas(types_mapper=pd.ArrowDtype)


def read(label: str, text: str, wanted: Collection[str]) -> Grid:
    """Every line as a row of text cells. ``wanted`` are names that the header is likely to hold."""
    lines = _sample(text)
    delimiter = _find_delimiter(lines)
    if hint := re.match(r"sep=(.)(?=[\r\n])", text, re.IGNORECASE):
        text = text[hint.end() :]
        delimiter = hint[1]
    elif delimiter == "\t" and (header := _header_in_spaces(lines, "\t", "\t")):
        text = text.replace(header, "\t".join(header.split()), 1)
    elif not delimiter and (aligned := fixed_width.split(text)):
        return from_rows(label, aligned, delimiter="\t", remarks=("fixed-width text",))
    elif not delimiter and _delimits([line.strip() for line in lines], " "):
        text, delimiter = (text, "") if _is_one_column(lines, wanted) else _tidy_spaces(text, lines)

    facts = {"delimiter": delimiter, "quoted": text.startswith('"')}
    separator = delimiter or "\x1f"
    if len(text) > _LONG and separator != " " and f'{separator} "' not in text[:_SAMPLE]:
        with contextlib.suppress(ValueError):  # Rows of unequal length are left to Python.
            table = _by_arrow(text, separator, lines[-1].count(separator) + 1)
            return from_cells(label, table, **facts)
    csv.field_size_limit(MAX_BYTES)  # A column of map shapes or of notes may have long cells.
    with contextlib.suppress(csv.Error):
        stream = io.StringIO(f"{text}\n{_END}", newline="")
        *rows, last = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        if last == [_END]:  # An unclosed quote would have swallowed it.
            return from_rows(label, rows[:-1] if rows[-1] == [] else rows, **facts)
    raise InputError(f"{label} cannot be split into cells; look for an unclosed quote.")
