"""Stata, SPSS and R keep a value and its label apart, and so do we.

Identifiers, counts and histories go by the value; covariates and groups by the label. But a label
such as "unknown", "4 or more" or "yes" says what the value means, and then it takes its place.
"""

import math
import re
from collections import Counter
from collections.abc import Callable

from bayes_oi.data.numbers import number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column

_NO_ANSWER = re.compile(
    r".*\b(unknown|missing|don.?t know|do not know|refus\w*|not (known|stated|recorded|applicable)"
    r"|no (answer|response|id)|unidentified|onbekend|unbekannt|inconnu)\b.*",
    re.IGNORECASE,
)


def _meaning(value: str, label: str, is_unique: bool, is_zero_one: bool) -> str:
    if cells.is_missing(label) and label.casefold() != "none":
        return label
    if _NO_ANSWER.fullmatch(label):
        return "unknown"
    if label.casefold() in cells.YES | cells.NO and len(label) > 1 and not is_zero_one:
        return label
    least, most = cells.count_class(label)
    is_other_class = not math.isnan(least) and not least == most == number(value)
    is_code = label[:1].isalpha() and label[1:].isdecimal()  # Such as F12, a name
    return label if is_other_class and is_unique and not is_code else value


def attach(column: Column, labels: dict[str, str], is_declared: Callable[[str], bool]) -> None:
    """Give a column its labels. A value whose label the user called missing becomes that label."""
    times = Counter(labels.values())
    answers = {value for value, label in labels.items() if not _NO_ANSWER.fullmatch(label)}
    is_zero_one = answers <= {"0", "1"} and all(
        cells.binary(labels[value]) != 1 - int(value) for value in answers
    )
    texts = []
    for value in column.texts:
        label = labels.get(value)
        if label is None or is_declared(value):
            texts.append(value)
            continue
        text = (
            label if is_declared(label) else _meaning(value, label, times[label] == 1, is_zero_one)
        )
        column.labels.setdefault(text, label)
        texts.append(text)
    column.rename(texts)
