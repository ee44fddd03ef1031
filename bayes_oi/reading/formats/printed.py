"""Tables as programs print them: ruled ones (Markdown, Stata, SQL), R's table() and uniq -c."""

import itertools
import re

from bayes_oi.data.numbers import is_number
from bayes_oi.reading.cells import count_class
from bayes_oi.reading.raw import Raw, from_rows

_RULE = re.compile(r"[\s|+:]*+(?:[-=\u2500]{2,}+|:?-:?(?=\s*\|))[-=\u2500\s|+:\u253c]*+")
_PROMPT = re.compile(r"(?:[>.$] |```|\(\d+ rows?\)|\d+ rows? in set).*")
_UNIQ = re.compile(r"( *+(\d++)) (\S.*|)")


def _raw(label: str, rows: list[list[str]], kind: str, names: list[str] | None = None) -> Raw:
    return Raw(label, from_rows(label, rows), names, remarks=(kind,))


def _ruled(label: str, lines: list[str]) -> Raw | None:
    rules = [i for i, line in enumerate(lines) if _RULE.fullmatch(line)]
    if not rules or not any("|" in line for line in lines[:40]):
        return None
    is_stata = "+" in lines[rules[0]] and rules[0] > 0 and lines[rules[0]].lstrip().startswith("-")
    rows = []
    for line in lines:
        cells = (
            []
            if _RULE.fullmatch(line)
            else [
                cell.strip(" \t*`")
                for cell in line.strip().removeprefix("|").removesuffix("|").split("|")
            ]
        )
        if is_stata and len(cells) > 1 and re.search(r"\S {2,}\S", cells[1]):
            cells[1:] = re.split(r" {2,}", "  ".join(cells[1:]))
        rows.append(cells)
    return _raw(label, [row for row in rows if row], "a printed table")


def _ends(line: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S+", line)]


def _r_table(label: str, lines: list[str]) -> Raw | None:
    """Lines of labels and lines of numbers in turn, aligned on the right."""
    lines = [line for line in lines if line.strip()]
    name = lines.pop(0).strip() if len(lines) % 2 and len(lines[0].split()) == 1 else "label"
    if len(lines) % 2 or not lines or len(lines[0].split()) < 2:
        return None
    labels, values = ([word for line in lines[side::2] for word in line.split()] for side in (0, 1))
    aligned = all(
        _ends(top) == _ends(bottom) for top, bottom in zip(lines[::2], lines[1::2], strict=True)
    )
    if not (aligned and all(map(str.isdecimal, values)) and len(set(labels)) == len(labels)):
        return None
    counts = [count_class(text)[0] for text in labels]
    rising = all(a < b for a, b in itertools.pairwise(counts))
    signed = all(line.endswith(" ") for line in lines) and (
        len(lines) > 2 or not rising
    )  # R ends each line so.
    if len(lines[0].split()) < 6 or not (
        (rising and len(lines) > 2) or (signed and not any(map(is_number, labels)))
    ):
        return None
    return _raw(
        label, list(map(list, zip(labels, values, strict=True))), "R's table()", [name, "Freq"]
    )


def _r_blocks(label: str, lines: list[str]) -> Raw | None:
    """A matrix too wide for R's window: blocks of columns, each beside the same row names."""
    rows = [line.split() for line in lines if line.strip()]
    height = next((i for i, row in enumerate(rows) if i > 2 and row[0] == rows[1][0]), 1) - 1
    if not height or len(rows) % height:
        return None
    blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
    names = [row[0] for row in blocks[0][1:]]
    for header, *body in blocks:
        if [row[0] for row in body] != names or {len(row) - 1 for row in body} != {len(header)}:
            return None
    joined = [[c for block in blocks for c in block[i][i > 0 :]] for i in range(height)]
    body = [[name, *row] for name, row in zip(names, joined[1:], strict=True)]
    return _raw(label, body, "a matrix printed in blocks", ["row name", *joined[0]])


def _uniq(label: str, lines: list[str]) -> Raw | None:
    """A number aligned in four or seven places, a space, and a line that may hold more spaces."""
    found = [_UNIQ.fullmatch(line.rstrip("\r")) for line in lines if line.strip()]
    rows = [[match[2], match[3].strip()] for match in found if match]
    if len(rows) < max(len(found), 2) or {len(match[1]) for match in found if match} not in (
        {4},
        {7},
    ):
        return None
    numbered = [int(count) for count, _ in rows] == list(range(1, len(rows) + 1))
    if (
        numbered
        or not any(line.startswith(" ") for line in lines)
        or all(all(map(is_number, text.split())) for _, text in rows)
    ):
        return None  # Plain columns, which are weighed as any others
    return _raw(label, rows, "uniq -c", ["count", "id"])._replace(
        settled={"id": "id", "count": ("count",)}
    )


def read(label: str, text: str) -> Raw | None:
    """The table, or None if the text is none of these."""
    head = [line for line in text[:20_000].splitlines()[:40] if not _PROMPT.fullmatch(line)]
    if not any(
        _RULE.fullmatch(line) or line.startswith(" ") or line.endswith(" ") for line in head
    ):
        return None
    lines = [line for line in text.splitlines() if not _PROMPT.fullmatch(line)]
    return (
        _ruled(label, lines)
        or _uniq(label, lines)
        or _r_table(label, lines)
        or _r_blocks(label, lines)
    )
