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


def apply_labels(column: Column, is_declared: Callable[[str], bool]) -> None:
    """Put in the labels that say what a value means, or that the user called missing."""
    labels = column.labels
    times = Counter(labels.values())
    answers = {value for value, label in labels.items() if not _NO_ANSWER.fullmatch(label)}
    is_zero_one = all(v in ("0", "1") and cells.binary(labels[v]) != 1 - int(v) for v in answers)
    texts = {}
    for value in (own for own in column.texts if own in labels and not is_declared(own)):
        meaning = _meaning(value, labels[value], times[labels[value]] == 1, is_zero_one)
        texts[value] = labels[value] if is_declared(labels[value]) else meaning
    column.labels = {text: labels[value] for value, text in reversed(texts.items())}
    column.recode([texts.get(value, value) for value in column.texts])
