"""Tell titles and the header from the first rows of data."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Collection

from bayes_oi.data.numbers import is_number
from bayes_oi.reading import cells
from bayes_oi.reading.headers import names_a_class, plain, role, stem

Row = list[str]
_LONGEST = 20  # Rows of titles
_LEAST_MARKS = 3  # Fewer cells under a name may be 0 and 1 by chance.
_LEAST_CODES = 5  # And fewer may all have one form by chance.
_MOST_WORDS = 4  # In a column's name. More make a sentence that only mentions an id or a count.
_MARKS = {"0", "1"}
_NAME_AND_YEARS = re.compile(r"[^|]+(\|(18|19|20)\d\d)+\|*")


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _has_words(row: Row) -> bool:
    return any(re.search(r"[^\W\d]", text) and not is_number(text) for text in row) or row[
        0
    ].startswith("#")


def _score(row: Row, wanted: Collection[str]) -> int:
    """A usual name counts 1, and f1 with f2 count 2. One that the user gave outweighs either."""
    names = [text for text in row if text]
    classes = sum(bool(re.fullmatch(r"[fn][_ ]?[12]", name, re.IGNORECASE)) for name in names) > 1
    return 2 * classes + sum(
        (3 if plain(name) in wanted else 0)
        + (role(name) is not None and name.count(" ") < _MOST_WORDS)
        for name in names
    )


def _is_wide_header(row: Row) -> bool:
    """Whether a row is the counts 1, 2, ... across, perhaps after a label and before a total."""
    counts = [cells.count_class(text)[0] for text in row if names_a_class(text)]
    return len(counts) > 2 and counts[0] <= 1 and counts[1] <= 2 and counts == sorted(set(counts))


def _is_unlike(row: Row, under: list[list[str]]) -> bool:
    """Whether a row of words stands over codes with digits, and has nothing in common with them."""
    pairs = [(name, column) for name, column in zip(row, under, strict=False) if name and column]
    if any(name in column or re.search(r"\d", name) for name, column in pairs):
        return False
    return (
        any(
            len(column) >= _LEAST_CODES and all(re.search(r"\d", text) for text in column)
            for _, column in pairs
        )
        and len(pairs) > 1
    )


def _is_like_data(row: Row, below: list[Row]) -> bool:
    """Whether all its cells recur below, or its first one does or has the form of those there."""
    if all(_NAME_AND_YEARS.fullmatch("|".join(own)) for own in (row, *below[:5])):
        return True
    if all(any(other[i] == text for other in below) for i, text in enumerate(row)):
        return True
    column = [other[0] for other in below if other[0]]
    form = stem(row[0]) if len(row[0]) < 100 else None
    return row[0] in column or bool(
        form and sum(stem(text) == form for text in column) > len(column) / 2
    )


def _heads_letters(name: str, column: list[str]) -> bool:
    is_word = name.isalpha() and len(column) >= _LEAST_CODES and len(name) != len(column[0])
    return is_word and cells.are_lettered(column)


def _heads(row: Row, below: list[Row]) -> bool:
    """Whether a row of unfamiliar names differs in kind from those under it."""
    if _is_wide_header(row) and len(below) <= 2:  # Its one row of frequencies, and a total
        return True
    under = [[text for text in column if text] for column in zip(*below, strict=True)]
    occasions = sum(
        bool(name)
        and math.isnan(cells.binary(name))
        and len(column) >= _LEAST_MARKS
        and not any(math.isnan(cells.binary(t)) for t in column)
        for name, column in zip(row, under, strict=False)
    )
    figures = any(
        name and sum(map(is_number, column)) > len(column) / 2
        for name, column in zip(row, under, strict=False)
    )
    return (
        occasions > 1
        or _is_unlike(row, under)
        or any(map(_heads_letters, row, under))
        or (figures and _has_words(row) and not any(map(is_number, row)))
    )


def _without_values(row: Row, others: list[Row], wanted: Collection[str]) -> Row:
    """The cells that may be names. N or F is a value if it recurs in its column."""
    others = [other for other in others if other != row]  # A header may be repeated whole.
    return [
        text
        for i, text in enumerate(row)
        if plain(text) in wanted or not any(other[i] == text for other in others)
    ]


def _heads_marks(row: Row, below: list[Row]) -> bool:
    """Whether a row of names stands over columns of marks, in which most cells may be blank."""
    names = []
    recurs = False
    for name, column in zip(row, zip(*below, strict=True), strict=False):
        texts = [text for text in column if text]
        if len(texts) > 1 and not any(math.isnan(cells.binary(text)) for text in texts):
            names.append(name)
            recurs = recurs or name in texts
    if not all(names):
        return False
    if recurs:  # One list may be named x, but then the other names must be no marks.
        names = [name for name in names if math.isnan(cells.binary(name))]
    return len(names) > 1 and _has_words(row)


def two_row_header(head: list[Row]) -> tuple[int, Row] | None:
    """Names that span others, as years do months: the lower row's place, and the joined names."""
    totals = [i for i, row in enumerate(head) if i > _LEAST_MARKS and cells.is_total(row[0])]
    end = min(totals, default=len(head))  # A row of totals is not made of marks.
    for i, (upper, lower) in enumerate(itertools.pairwise(head[:_LONGEST]), 1):
        below = [list(filter(None, column)) for column in zip(*head[i + 1 : end], strict=True)]
        marks = [
            j
            for j, texts in enumerate(below)
            if len(texts) >= _LEAST_MARKS and set(texts) <= _MARKS
        ]
        spanning = [upper[j] for j in marks]
        are_names = all(lower[j] for j in marks) and not {lower[j] for j in marks} <= _MARKS
        if are_names and "" in spanning and _filled(spanning) > 1 and spanning[0]:
            for before, j in itertools.pairwise(marks):
                upper[j] = upper[j] or upper[before]
            return i, [f"{a} {b}".strip() for a, b in zip(upper, lower, strict=True)]
    return None


def first_full_row(head: list[Row]) -> int:
    """The first row that is as wide as any."""
    sizes = list(map(_filled, head))
    return sizes.index(max(sizes))


def is_a_row_of_data(row: Row, data: list[Row]) -> bool:
    """Whether a row has figures where the rows of data have them, and cells like theirs."""

    def form(line: Row) -> list[tuple[bool, bool]]:
        return [(bool(text), bool(re.search(r"\d", text))) for text in line]

    alike = sum(form(other) == form(row) for other in data)
    same_numbers = any(list(map(is_number, other)) == list(map(is_number, row)) for other in data)
    has_figures = any(map(is_number, row))
    return _filled(row) > 1 and has_figures and same_numbers and alike > len(data) / 2


def find_header(
    head: list[Row], gap_after: list[bool], wanted: Collection[str], quoted: bool, spaced: bool
) -> tuple[int, bool]:
    """The number of title rows, and whether a header follows them."""
    figures = [row for row in head if sum(map(is_number, row)) >= _filled(row) / 2]
    widths = Counter(map(_filled, (figures if len(figures) > 1 else head)[::-1]))
    width = widths.most_common(1)[0][0]  # That of the data; of a tie, the lower rows'

    def is_title(i: int) -> bool:
        if _filled(head[i]) > width and not spaced and _heads(head[i], head[i + 1 :]):
            return False  # The rows under it leave some of its columns blank.
        odd = (
            _filled(head[i]) != width
            if width > 1
            else " " in "".join(head[i]) and " " not in "".join(head[-1])
        )
        return (
            _has_words(head[i])
            and not _is_like_data(head[i], head[i + 1 :])
            and (
                odd
                or (gap_after[i] and i < 3 and _score(head[i], wanted) == 0 and " " in head[i][0])
            )
        )

    # 1. The row with the most names that we know. One alone may be chance, unless titles precede.
    best = 0
    top = 0
    for i, row in enumerate(head[:_LONGEST]):
        if _heads_marks(row, head[i + 1 :]) and _score(row, wanted) >= top:
            return i, True
        if i > 0 and not top and _is_wide_header(row) and i == len(head) - 2:
            return i, True  # A pivot table across, under its caption
        score = _score(_without_values(row, head[:i] + head[i + 1 :], wanted), wanted)
        size = _filled(row)
        spans = size >= min(width, 2) or (width == 2 and (quoted or not row[0]))
        sentence = spaced and size > width + (row[0] == "#")  # Split into words, not names
        if (
            score > top
            and spans
            and not sentence
            and (score > 1 or i == 0 or gap_after[i - 1] or all(map(is_title, range(i))))
        ):
            best = i
            top = score
        if not _has_words(row):
            break
    if top:
        return best, True
    # 2. Failing that, the first row after the titles, if it is unlike those below
    titles = 0
    while titles < min(len(head) - 1, _LONGEST):
        short = _filled(head[titles]) == width - 1 and (
            not head[titles][0] or (quoted and not gap_after[titles])
        )
        two_headers = (
            _heads(head[titles], head[titles + 1 :])
            and _heads(head[titles + 1], head[titles + 2 :])
            and width > 1
        )
        if short or not (is_title(titles) or (two_headers and _has_words(head[titles]))):
            break
        titles += 1
    return titles, _heads(head[titles], head[titles + 1 :])
