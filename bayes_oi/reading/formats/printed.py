"""Tables as programs print them: ruled ones (Markdown, Stata, SQL), R's table() and uniq -c."""

import itertools
import re

from bayes_oi.data.numbers import is_number
from bayes_oi.reading.cells import count_class
from bayes_oi.reading.frames import from_rows
from bayes_oi.reading.grid import Grid

_RULE = re.compile(r"[\s|+:]*+(?:[-=\u2500]{2,}+|:?-:?(?=\s*\|))[-=\u2500\s|+:\u253c]*+")
_PROMPT = re.compile(r"(?:[>.$] |```|\(\d+ rows?\)|\d+ rows? in set).*")
_UNIQ = re.compile(r"( *+(\d++)) (\S.*|)")


def _ruled(label: str, lines: list[str]) -> Grid | None:
    rule = next(filter(_RULE.fullmatch, lines), "")
    if not rule or not any("|" in line for line in lines[:40]):
        return None
    is_stata = "+" in rule and rule != lines[0] and rule.lstrip().startswith("-")
    rows = []
    for line in itertools.filterfalse(_RULE.fullmatch, lines):
        inner = line.strip().removeprefix("|").removesuffix("|")
        first, *others = (cell.strip(" \t*`") for cell in inner.split("|"))
        if is_stata and others and re.search(r"\S {2,}\S", others[0]):
            others = re.split(r" {2,}", "  ".join(others))
        rows.append([first, *others])
    return from_rows(label, rows, remarks=("a printed table",))


def _r_table(label: str, lines: list[str]) -> Grid | None:
    """Lines of labels and lines of numbers in turn, aligned on the right."""
    name = "label"
    if len(lines) % 2 and len(lines[0].split()) == 1:
        name, *lines = lines
    if not lines or len(lines[0].split()) < 6:
        return None
    ends = [[word.end() for word in re.finditer(r"\S+", line)] for line in lines]
    labels, values = (" ".join(lines[side::2]).split() for side in (0, 1))
    if ends[::2] != ends[1::2] or not "".join(values).isdecimal() or len(set(labels)) < len(labels):
        return None
    are_rising = all(a[0] < b[0] for a, b in itertools.pairwise(map(count_class, labels)))
    is_signed = all(line.endswith(" ") for line in lines)  # R ends each line so.
    if not (len(lines) > 2 if are_rising else is_signed and not any(map(is_number, labels))):
        return None
    rows = list(zip(labels, values, strict=True))
    return from_rows(label, rows, [name.strip(), "Freq"], remarks=("R's table()",))


def _r_blocks(label: str, lines: list[str]) -> Grid | None:
    """A matrix too wide for R's window: blocks of columns, each beside the same row names."""
    rows = [line.split() for line in lines]
    height = next((i for i, row in enumerate(rows) if i > 2 and row[0] == rows[1][0]), 1) - 1
    if not height or len(rows) % height:
        return None
    header = ["row name"]
    body = [row[:1] for row in rows[1:height]]
    for names, *block in (rows[start : start + height] for start in range(0, len(rows), height)):
        header += names
        for whole, (name, *cells) in zip(body, block, strict=True):
            if name != whole[0] or len(cells) != len(names):
                return None
            whole += cells
    return from_rows(label, body, header, remarks=("a matrix printed in blocks",))


def _uniq(label: str, lines: list[str]) -> Grid | None:
    """A number aligned in four or seven places, a space, and a line that may hold more spaces."""
    found = list(filter(None, map(_UNIQ.fullmatch, lines)))
    if len(found) < max(len(lines), 2) or {len(match[1]) for match in found} not in ({4}, {7}):
        return None
    are_numbered = [int(match[2]) for match in found] == list(range(1, len(found) + 1))
    are_figures = all(is_number(word) for match in found for word in match[3].split())
    if are_numbered or are_figures or not any(line.startswith(" ") for line in lines):
        return None  # Plain columns, which are weighed as any others
    rows = [match.group(2, 3) for match in found]
    settled = {"id": "id", "count": ("count",)}
    return from_rows(label, rows, ["count", "id"], remarks=("uniq -c",), settled=settled)


def read(label: str, text: str) -> Grid | None:
    """The table, or None if the text is none of these."""
    head = itertools.filterfalse(_PROMPT.fullmatch, text[:20_000].splitlines()[:40])
    if not any(_RULE.fullmatch(line) or line != line.strip(" ") for line in head):
        return None
    lines = list(itertools.filterfalse(_PROMPT.fullmatch, text.splitlines()))
    filled = list(filter(str.strip, lines))
    grid = _ruled(label, lines) or _uniq(label, filled)
    return grid or _r_table(label, filled) or _r_blocks(label, filled)
