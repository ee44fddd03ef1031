"""Split delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection

import pandas as pd

from bayes_oi.data.cells import OR_MORE
from bayes_oi.data.headers import plain, role
from bayes_oi.errors import InputError

_SAMPLE = 200_000
_GROUPS = r"\d{1,3}(?:[ ,]\d{3})+"
_GAP = " {2,}"
_WORD = re.compile(r"[^\W\d]{3}")


def _widths(lines: list[str], delimiter: str) -> list[int]:
    return [
        len(next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)))
        for line in lines
    ]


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
    text = re.sub(r"(?m)^ +| +(?=\r?$)|(?<=[>\u2265]) +|(?<=>=) +", "", text)
    text = re.sub(rf"(?<=\d) +(?:{OR_MORE}|\+)", "+", text, flags=re.IGNORECASE)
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


def split_text(label: str, text: str, wanted: Collection[str]) -> tuple[pd.DataFrame, str]:
    """Every line as a row of text cells, and the delimiter found."""

    def sample() -> list[str]:
        lines = re.split(r"\r\n?|\n", text[:_SAMPLE])
        return [
            line
            for line in lines[: -1 if len(text) > _SAMPLE and len(lines) > 1 else None]
            if line.strip()
        ]

    if not (lines := sample()):
        return pd.DataFrame(), ""
    if hint := re.match(r"sep=(.)(?=[\r\n])", text, re.IGNORECASE):
        text, delimiter = text[hint.end() :], hint[1]
    else:
        delimiter = next((mark for mark in "\t;|," if _delimits(lines, mark)), "")
    if (
        not delimiter
        and _delimits([line.strip() for line in lines], " ")
        and not _is_one_column(lines, wanted)
    ):
        text, delimiter = _tidy_spaces(text, lines)
    separator = delimiter or "\x1f"
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(max(_widths(sample(), separator), default=1)),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if ragged := re.search(r"line (\d+), saw (\d+)", str(error)):
            raise InputError(
                f"{label}, row {ragged[1]}: it has {ragged[2]} cells, more than the rows before."
            ) from error
        raise InputError(
            f"{label} cannot be split into cells; look for an unclosed quote. "
            f"({str(error).strip()})"
        ) from error
    return cells, delimiter
