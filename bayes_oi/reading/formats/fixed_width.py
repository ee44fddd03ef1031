"""Text whose columns are aligned by spaces, and in which a cell may be blank."""

import itertools
import re

import numpy as np

_DASHES = re.compile(r" *[-=]{2,}( +[-=]+)+ *")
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


def split(text: str) -> list[list[str]] | None:
    """The cells of each line, if a rule of dashes marks the columns or some row has a gap.

    Titles come back as one cell.
    """
    head = text[:1_000_000].splitlines()[:_SAMPLE]
    if any("\t" in line or len(line) > 2000 for line in head):
        return None
    rule = next((i for i, line in enumerate(head[:30]) if i and _DASHES.fullmatch(line)), None)
    for first in range(_MOST_TITLES) if rule is None else [rule - 1]:
        block = [line.rstrip() for line in head[first:] if line.strip()]
        if len(block) < 3 or (rule is None and "  " not in head[first].strip()):
            continue
        starts = _starts(block, 2) if rule is None else _starts([head[rule]], 1)
        rows = [_cells(line, starts) for line in block]
        has_gap = any("" in row[: max(i for i, cell in enumerate(row) if cell)] for row in rows)
        is_aligned = all(rows[0]) and not any("  " in cell for row in rows for cell in row)
        if rule is None and not (has_gap and is_aligned):
            continue
        lines = ["" if _DASHES.fullmatch(line) else line for line in text.splitlines()]
        if all(_cuts_no_word(line, starts) for line in lines[first:]):
            titles = [[line.strip()] for line in lines[:first]]
            return titles + [_cells(line, starts) for line in lines[first:]]
    return None
