"""Program MARK's .inp files.

A record is a history, one frequency for each group, any covariates, and a semicolon. A negative
frequency marks units that were not released. The file does not say where the groups end.
"""

import re

import numpy as np
import pandas as pd

from bayes_oi._utils.mends import CHOOSE, offer
from bayes_oi._utils.text import several
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.request import Request

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\r\n]*", re.DOTALL)
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?"
_RECORD = re.compile(rf"\s*+[0-9A-Za-z.]{{2,}}+[ \t](?:\s*+{_NUMBER}(?!\S))++\s*")
_SAMPLE = 200_000  # Characters
_UNLIKE = (
    "is not a MARK record like the others, "
    "with a history of the same length, as many numbers and a semicolon"
)


def _parts(text: str) -> list[str]:
    """What lies between the semicolons, with only the line ends of any comment."""
    return _COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text).split(";")


def _is_mark(label: str, text: str) -> bool:
    sample = [part for part in _parts(text[:_SAMPLE])[:-1][:200] if part.strip()]
    lengths = [len(part.split()[0]) for part in sample if _RECORD.fullmatch(part)]
    if len(lengths) <= len(sample) / 2:
        return False
    return len(set(lengths)) == 1 or lengths[0] > 3 or ".inp" in label.lower()


def _records(label: str, text: str) -> list[list[str]]:
    """The fields of each record. Records repeat, so each distinct one is parsed once."""
    parts = _parts(text.rstrip("\x1a \t\r\n"))
    parsed = {part: part.split() for part in dict.fromkeys(parts) if part.strip()}
    first = next(iter(parsed.values()))
    for part, fields in parsed.items():
        is_alike = len(fields) == len(first) and len(fields[0]) == len(first[0])
        if not (is_alike and _RECORD.fullmatch(" ".join(fields))):
            before = "".join(parts[: parts.index(part)]) + part.removesuffix(part.lstrip())
            row = before.count("\n") + 1
            raise InputError(f"{label}, row {row}: {' '.join(fields)[:60]!r} {_UNLIKE}.")
    return [parsed[part] for part in parts if part in parsed]


def _possible_groups(histories: list[str], numbers: Floats) -> list[int]:
    """Each number of group columns that explains the file."""
    is_whole = (numbers == np.floor(numbers)).all(axis=0)
    most = len(is_whole) if is_whole.all() else int(is_whole.argmin())
    rows = numbers[:, :most].any(axis=1)
    fewest = int((numbers[rows, :most] != 0).argmax(axis=1).max(initial=0)) + 1 if most else 0
    one_unit_a_row = (abs(numbers[rows, :fewest]).sum(axis=1) == 1).all()
    repeats = len(set(histories)) < len(histories)
    if fewest == most or (one_unit_a_row and repeats):
        return [fewest] if fewest else []
    if not (one_unit_a_row or repeats) and is_whole.all():
        return [most]  # One row a history leaves no room for covariates.
    return list(range(fewest, most + 1))


def _groups(label: str, records: list[list[str]], numbers: Floats, request: Request) -> int:
    if request.frequency and request.frequency != ("frequency",):
        places = ",".join(map(str, request.frequency)).replace(" ", "").split(",")
        if places != [str(i + 2) for i in range(min(len(places), numbers.shape[1]))]:
            mend = "--frequency lists its group columns: 2, or 2,3 and so on"
            raise InputError(f"{label} is a MARK file, so {mend}.")
        return len(places)
    possible = _possible_groups([fields[0] for fields in records], numbers)
    if len(possible) == 1:
        return possible[0]
    if not possible:
        raise InputError(f"{label}: the number after each MARK history must be a whole frequency.")
    doubt = "is a MARK file that does not say which columns are groups, and which covariates."
    start = "".join(f"\n    {' '.join(fields)[:70]};" for fields in records[:4])
    message = f"{label} {doubt} It begins:{start}\n{CHOOSE}"
    for groups in possible[:8]:
        meaning = f"{groups} of them are groups: {abs(numbers[:, :groups]).sum():,.0f} units"
        message += offer(meaning, frequency=list(range(2, groups + 2)))
    raise InputError(message)


def read(label: str, text: str, request: Request) -> Grid | None:
    """One row for each history and group, or None if the text is not MARK's."""
    if not _is_mark(label, text):
        return None
    records = _records(label, text)
    numbers = np.array([fields[1:] for fields in records], dtype=float)
    groups = _groups(label, records, numbers, request)
    rows, group = np.nonzero(numbers[:, :groups])
    histories = np.array([fields[0] for fields in records], dtype=object)[rows]
    columns = {"ch": histories, "frequency": abs(numbers[rows, group]), "group": group + 1}
    columns |= {f"covariate{i + 1}": values for i, values in enumerate(numbers[rows, groups:].T)}
    grid = from_frame(label, pd.DataFrame(columns))
    grid.settled = {"count": ("ch",), "frequency": ("frequency",), "layout": "states"}
    grid.remarks = (f"MARK format, {several(groups, 'group')}",)
    if lost := -numbers[:, :groups].clip(max=0).sum():
        harm = "They count as seen, but had fewer chances to be seen again, which makes N too high."
        grid.caveats += (f"{lost:,.0f} units were lost on capture. {harm}",)
    if any("." in history for history in histories):
        grid.caveats += ("Occasions marked '.' count as 'not seen'.",)
    return grid
