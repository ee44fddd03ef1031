"""Tell titles and the header from the first rows of data."""

import itertools
import re
import statistics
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
    return row[0].startswith("#") or any(map(cells.is_words, row))


def _under(below: list[Row]) -> list[list[str]]:
    """The filled cells of each column."""
    return [list(filter(None, column)) for column in zip(*below, strict=True)]


def _score(row: Row, others: list[Row], wanted: Collection[str]) -> int:
    """A usual name counts 1, and f1 with f2 count 2. One that the user gave outweighs either.

    N or F is a value, and no name, if it recurs in its column of some other rows.
    """
    others = [other for other in others if other != row]  # A header may be repeated whole.
    names = [text for i, text in enumerate(row) if all(other[i] != text for other in others)]
    usual = sum(role(name) is not None and name.count(" ") < _MOST_WORDS for name in names)
    classes = sum(bool(re.fullmatch(r"[fn][_ ]?[12]", name, re.IGNORECASE)) for name in names)
    return usual + 2 * (classes > 1) + 3 * sum(plain(text) in wanted for text in row)


def _is_wide_header(row: Row) -> bool:
    """Whether a row is the counts 1, 2, ... across, perhaps after a label and before a total."""
    counts = [cells.count_class(text)[0] for text in row if names_a_class(text)]
    return len(counts) > 2 and counts[0] <= 1 and counts[1] <= 2 and counts == sorted(set(counts))


def is_like(text: str, column: list[str]) -> bool:
    """Whether a cell recurs in a column, or has the form of most cells there."""
    form = stem(text) if len(text) < 100 else None
    return text in column or bool(form and list(map(stem, column)).count(form) > len(column) / 2)


def _is_like_data(row: Row, below: list[Row]) -> bool:
    """Whether all its cells recur below, or its first one is like those there."""
    if all(_NAME_AND_YEARS.fullmatch("|".join(own)) for own in (row, *below[:5])):
        return True
    all_recur = all(any(other[i] == text for other in below) for i, text in enumerate(row))
    return all_recur or is_like(row[0], [other[0] for other in below if other[0]])


def _heads(row: Row, below: list[Row]) -> bool:
    """Whether a row of unfamiliar names differs in kind from those under it."""
    if _is_wide_header(row) and len(below) <= 2:  # Its one row of frequencies, and a total
        return True
    pairs = [(name, own) for name, own in zip(row, _under(below), strict=False) if name and own]
    are_words = _has_words(row) and not any(map(is_number, row))
    is_unlike = not any(name in own or stem(name) for name, own in pairs) and len(pairs) > 1
    over_marks = 0
    for name, own in pairs:
        are_figures = sum(map(is_number, own)) > len(own) / 2
        are_codes = len(own) >= _LEAST_CODES and all(map(stem, own))
        are_letters = len(own) >= _LEAST_CODES and cells.are_lettered(own)
        is_a_word = name.isalpha() and len(name) != len(own[0])
        if (are_words and are_figures) or (is_unlike and are_codes) or (is_a_word and are_letters):
            return True
        # The last cell may be a total.
        if len(own) >= _LEAST_MARKS and all(map(cells.is_mark, own[: max(len(own) - 1, 3)])):
            over_marks += not cells.is_mark(name)
    return over_marks > 1


def _heads_marks(row: Row, below: list[Row]) -> bool:
    """Whether a row of names stands over columns of marks, in which most cells may be blank."""
    pairs = zip(row, _under(below), strict=False)
    marked = [(name, own) for name, own in pairs if len(own) > 1 and all(map(cells.is_mark, own))]
    # One list may be named x, but if that recurs, the other names must be no marks.
    recurs = any(name in own for name, own in marked)
    names = [name for name, _ in marked if not (recurs and cells.is_mark(name))]
    return all(names) and len(names) > 1 and _has_words(row)


def two_row_header(head: list[Row]) -> int:
    """Join names that span others, as years do months, in the lower row. Give its place, or 0."""
    totals = (i for i, row in enumerate(head) if i > _LEAST_MARKS and cells.is_total(row[0]))
    end = min(totals, default=len(head))  # A row of totals is not made of marks.
    for i, (upper, lower) in enumerate(itertools.pairwise(head[:_LONGEST]), 1):
        below = enumerate(_under(head[i + 1 : end]))
        marks = [j for j, texts in below if len(texts) >= _LEAST_MARKS and set(texts) <= _MARKS]
        spanning = [upper[j] for j in marks]
        are_names = all(lower[j] for j in marks) and not {lower[j] for j in marks} <= _MARKS
        if are_names and "" in spanning and _filled(spanning) > 1 and spanning[0]:
            for before, j in itertools.pairwise(marks):
                upper[j] = upper[j] or upper[before]
            head[i] = [f"{a} {b}".strip() for a, b in zip(upper, lower, strict=True)]
            return i
    return 0


def is_a_row_of_data(row: Row, data: list[Row]) -> bool:
    """Whether a row has figures where the rows of data have them, and cells like theirs."""
    forms = [[(bool(text), bool(stem(text))) for text in own] for own in (row, *data)]
    numbers = [list(map(is_number, own)) for own in (row, *data)]
    is_alike = forms[1:].count(forms[0]) > len(data) / 2 and numbers[0] in numbers[1:]
    return _filled(row) > 1 and any(numbers[0]) and is_alike


def find_header(
    head: list[Row], gap_after: list[bool], wanted: Collection[str], quoted: bool, spaced: bool
) -> tuple[int, bool]:
    """The number of title rows, and whether a header follows them."""
    figures = [row for row in head if sum(map(is_number, row)) >= _filled(row) / 2]
    # That of the data; of a tie, the lower rows'
    width = statistics.mode(map(_filled, reversed(figures if len(figures) > 1 else head)))

    def heads(i: int) -> bool:
        return _heads(head[i], head[i + 1 :])

    def is_title(i: int) -> bool:
        row = head[i]
        if _filled(row) > width and not spaced and heads(i):
            return False  # The rows under it leave some of its columns blank.
        is_a_phrase = " " in "".join(row) and " " not in "".join(head[-1])
        is_odd = _filled(row) != width if width > 1 else is_a_phrase
        is_apart = gap_after[i] and i < 3 and (spaced or " " in row[0])
        is_apart = is_apart and _score(row, [], wanted) == 0
        return (is_odd or is_apart) and _has_words(row) and not _is_like_data(row, head[i + 1 :])

    # 1. The row with the most names that we know. One alone may be chance, unless titles precede.
    best = 0
    top = 0
    for i, row in enumerate(head[:_LONGEST]):
        if _heads_marks(row, head[i + 1 :]) and _score(row, [], wanted) >= top:
            return i, True
        if i > 0 and not top and _is_wide_header(row) and i == len(head) - 2:
            return i, True  # A pivot table across, under its caption
        score = _score(row, head, wanted)
        spans = _filled(row) >= min(width, 2) or (width == 2 and (quoted or not row[0]))
        is_a_sentence = spaced and _filled(row) > width + (row[0] == "#")  # Words, not names
        is_best = score > top and spans and not is_a_sentence
        if is_best and (score > 1 or gap_after[i - 1] or all(map(is_title, range(i)))):
            best = i
            top = score
        if not _has_words(row):
            break
    if top:
        return best, True

    # 2. Failing that, the first row after the titles, if it is unlike those below
    last = min(len(head) - 1, _LONGEST)
    for i, row in enumerate(head[:last]):
        is_short = _filled(row) == width - 1 and (not row[0] or (quoted and not gap_after[i]))
        is_upper = width > 1 and _has_words(row) and heads(i) and heads(i + 1)
        if is_short or not (is_title(i) or is_upper):
            return i, heads(i)
    return last, heads(last)
