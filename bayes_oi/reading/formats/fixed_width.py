"""Text whose columns are aligned by spaces, and in which a cell may be blank."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

_DASHES = re.compile(r" *[-=]{2,}( +[-=]+)+ *")
_NUMBERED = re.compile(r"[01] .*($|\n[12] )")
_MOST_TITLES = 10
_SAMPLE = 5000  # Lines


def _starts(lines: list[str], gap: int) -> list[int]:
    """Where each column begins: after at least ``gap`` places that are blank in every line."""
    width = max(map(len, lines))
    letters = np.array([line.ljust(width) for line in lines]).view("U1").reshape(len(lines), -1)
    used = "".join(np.where((letters != " ").any(axis=0), "x", " "))
    return [0, *(found.end() for found in re.finditer(rf"(?<=x) {{{gap},}}(?=x)", used))]


def _cells(line: str, starts: list[int]) -> list[str]:
    return [line[start:stop].strip() for start, stop in itertools.pairwise([*starts, len(line)])]


def _cuts_no_word(line: str, starts: list[int]) -> bool:
    return all(start >= len(line) or " " in line[start - 1 : start + 1] for start in starts[1:])


def _under_names(header: str, rows: list[str]) -> list[int]:
    """As R and pandas print a frame: row names first, then each cell ending where its name does."""
    starts = [0, max(len(row.split()[0]) for row in rows)]
    for word in re.finditer(r"\S(?=( +)\S)", header):
        end = word.end()
        is_an_end = all(row[end : end + 1] in " " for row in rows)
        if word[1] != " " or (is_an_end and any(row[end - 1 : end].strip() for row in rows)):
            starts.append(end)  # Otherwise the space is within a name.
    return starts


def _layouts(head: list[str]) -> Iterator[tuple[int, list[int]]]:
    """The lines that may be the header, each with the starts of its columns."""
    for first, (header, below) in enumerate(itertools.pairwise(head[:30])):
        block = [line.rstrip() for line in head[first:] if line.strip()]
        if _DASHES.fullmatch(below):
            yield first, _starts([below], 1)
        elif header.startswith("  ") and _NUMBERED.match("\n".join(block[1:3])):
            yield first, _under_names(header, block[1:])
        elif first < _MOST_TITLES and len(block) > 2 and "  " in header.strip():
            starts = _starts(block, 2)
            rows = ["|".join(_cells(line, starts)) for line in block]
            has_gap = any(re.search(r"(^|\|)\|+[^|]", row) for row in rows)
            if has_gap and all(rows[0].split("|")) and not any("  " in row for row in rows):
                yield first, starts


def split(text: str) -> list[list[str]] | None:
    """The cells of each line, if dashes or row names mark the columns, or some row has a gap.

    Titles come back as one cell.
    """
    head = text[:1_000_000].splitlines()[:_SAMPLE]
    is_aligned = not any("\t" in line or len(line) > 2000 for line in head)
    for first, starts in _layouts(head) if is_aligned else ():
        lines = ["" if _DASHES.fullmatch(line) else line for line in text.splitlines()]
        if all(_cuts_no_word(line, starts) for line in lines[first:]):
            titles = [[line.strip()] for line in lines[:first]]
            return titles + [_cells(line, starts) for line in lines[first:]]
    return None
