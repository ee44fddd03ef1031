"""Split delimited text into cells."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection

import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.cells import OR_MORE
from bayes_oi.reading.formats import fixed_width
from bayes_oi.reading.headers import plain, role
from bayes_oi.reading.raw import Raw, check_width, from_rows
from bayes_oi.reading.refusals import DataRefused

_SAMPLE = 200_000  # Characters
_WIDE = 500  # Columns
_LONG = 250_000  # Lines. Fewer would not repay loading Arrow's reader.
_GROUPS = r"\d{1,3}(?:[ ,]\d{3})+"
_LINE_END = re.compile(r"[\r\n]")
_QUOTED = re.compile(r'(?<![^\s;|,])"(?:[^"]++|"")*+"')
_GAP = " {2,}"
_WORD = re.compile(r"[^\W\d]{3}")


def _widths(lines: list[str], delimiter: str) -> list[int]:
    """The cells in each of some lines, whose quoted text has been blanked."""
    if delimiter == " ":
        return [len(re.split(" +", line.lstrip(" "))) for line in lines]
    return [line.count(delimiter) + 1 for line in lines]


def _sample(text: str) -> list[str]:
    """The first whole lines, with the separators inside quotes blanked."""
    end = _LINE_END.search(text, _SAMPLE)
    start = _QUOTED.sub(
        lambda found: re.sub(r"[\t;|,\r\n ]", "_", found[0]), text[: end.start() if end else None]
    )
    return [line for line in re.split(r"\r\n?|\n", start) if line.strip()]


def _find_delimiter(lines: list[str]) -> str:
    """The first mark that splits most lines, unless it only occurs within the cells of another."""
    marks = [mark for mark in "\t;|," if _delimits(lines, mark)]
    even = [mark for mark in marks if len(set(_widths(lines, mark))) == 1]
    within_text = (
        bool(even) and marks[0] not in lines[0] and all(_WORD.search(line) for line in lines)
    )
    return even[0] if within_text else next(iter(marks), "")


def _delimits(lines: list[str], delimiter: str) -> bool:
    """Whether most lines split, or else all the lines of figures, which titles can outnumber."""
    figures = [line.strip() for line in lines if not _WORD.search(line)]
    commas = [line for line in figures if "," in line]
    if (
        delimiter == ","
        and commas
        and all(re.fullmatch(rf"[^\s,]+ +{_GROUPS}", line) for line in commas)
    ):
        return False  # They mark thousands.
    most = sum(width > 1 for width in _widths(lines, delimiter)) > len(lines) / 2
    return most or min(_widths(figures, delimiter), default=0) > 1


def _is_one_column(lines: list[str], wanted: Collection[str]) -> bool:
    """Whether spaces lie within the cells of one named column, such as full names."""

    def known(name: str) -> bool:
        return plain(name) in wanted or role(name) is not None

    heads = [line.split() for line in lines[:3]]
    if any(
        len(words) > 1 and (all(map(known, words)) or (known(words[0]) and len(words) > 2))
        for words in heads
    ):
        return False
    named = plain(lines[0]) in wanted or any(len(words) == 1 and known(words[0]) for words in heads)
    return named and not lines[-1].startswith('"') and not lines[-1].split()[0].isdigit()


def _tidy_spaces(text: str, lines: list[str]) -> tuple[str, str]:
    """Close up the spaces that lie inside a cell, and say what then separates cells."""
    text = re.sub(r"(?m)^ +|(?<! ) ++(?=\r?$)|(?<=[>\u2265]) +|(?<=>=) +", "", text)
    text = re.sub(rf"(?<=\d) ++(?:{OR_MORE}|\+)", "+", text, flags=re.IGNORECASE)
    by_gap, by_space = (
        Counter(len(re.split(gap, line.strip())) for line in lines).most_common(1)[0][0]
        for gap in (_GAP, " +")
    )
    if by_space == 2:
        pattern = rf"(?m)^(\S+ +)({_GROUPS})(?=\r?$)"
        text = re.sub(pattern, lambda found: found[1] + found[2].replace(" ", ""), text)
    rows = [
        line.strip()
        for line in text[:_SAMPLE].splitlines()
        if re.search(r"\d", line) and not _WORD.search(line)
    ]
    if (
        by_gap > 1
        and all(len(re.split(_GAP, row)) == by_gap for row in rows)
        and (rows or by_gap == by_space)
    ):
        return re.sub(_GAP, "\t", text), "\t"
    return text, " "


def _by_arrow(content: bytes, separator: str, width: int) -> pd.DataFrame:
    """The cells of a long text, with no Python string made for each."""
    from pyarrow import csv

    names = list(map(str, range(width)))
    table = csv.read_csv(
        io.BytesIO(content),
        read_options=csv.ReadOptions(column_names=names),
        parse_options=csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
        ),
        convert_options=csv.ConvertOptions(column_types=dict.fromkeys(names, "string")),
    )
    return table.to_pandas(types_mapper=pd.ArrowDtype)


def _with_header_split(text: str, lines: list[str], delimiter: str) -> str:
    """A header typed with spaces gets the separator of the rows under it."""
    header, below = next((a, b) for a, b in itertools.pairwise(["", *lines]) if delimiter in b)
    words = header.split()
    are_names = all(word[0].isalpha() for word in words) and header[-1:] not in ".:"
    cells = below.split(delimiter)
    if are_names and len(words) == len(cells) and any(cell[:1].isdigit() for cell in cells):
        return text.replace(header, delimiter.join(words), 1)
    return text


def read(label: str, text: str, wanted: Collection[str]) -> Raw:
    """Every line as a row of text cells. ``wanted`` are names that the header is likely to hold."""
    if not (lines := _sample(text)):
        return Raw(label, pd.DataFrame())
    quoted = text.startswith('"')
    if hint := re.match(r"sep=(.)(?=[\r\n])", text, re.IGNORECASE):
        text = text[hint.end() :]
        delimiter = hint[1]
    else:
        delimiter = _find_delimiter(lines)
    if delimiter == "\t" and not hint:
        text = _with_header_split(text, lines, delimiter)
    if not delimiter and (aligned := fixed_width.split(text)):
        return Raw(label, from_rows(label, aligned), None, "\t", remarks=("fixed-width text",))
    if (
        not delimiter
        and _delimits([line.strip() for line in lines], " ")
        and not _is_one_column(lines, wanted)
    ):
        text, delimiter = _tidy_spaces(text, lines)
    separator = delimiter or "\x1f"
    width = max(_widths(_sample(text), separator), default=1)
    height = text.count("\n") + 1
    check_width(label, width, height, len(text))
    if width > _WIDE:  # pandas takes time for each column, however short.
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        try:
            return Raw(label, from_rows(label, list(rows)), None, delimiter, quoted)
        except csv.Error as error:
            raise InputError(
                f"{label} cannot be split into cells; look for an unclosed quote."
            ) from error
    content = text.encode(errors="replace")
    if height > _LONG and separator != " " and f'{separator} "' not in text[:_SAMPLE]:
        with contextlib.suppress(ValueError):  # Rows of unequal length are left to pandas.
            return Raw(label, _by_arrow(content, separator, width), None, delimiter, quoted)
    try:
        cells = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if ragged := re.search(r"line (\d+), saw (\d+)", str(error)):
            raise DataRefused(
                f"{label}, row {ragged[1]}: it has {ragged[2]} cells, more than the rows before."
            ) from error
        raise InputError(
            f"{label} cannot be split into cells; look for an unclosed quote. "
            f"({str(error).strip()})"
        ) from error
    return Raw(label, cells, None, delimiter, quoted)
