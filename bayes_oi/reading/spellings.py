"""Labels that may be two spellings of one."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.text import CASE, alike_but_for_case, differ_only_in, twins
from bayes_oi._utils.types import Ints
from bayes_oi.reading.cells import is_missing
from bayes_oi.reading.columns import Column

_MANY = 50_000  # Fewer labels would not repay compiling.
_ZERO, _NINE, _A, _Z = b"09az"
_HASH = re.compile(r"\d[a-z]+\d+[a-z]", re.IGNORECASE)  # Its zeros are digits like any other.
_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp1257")
_MULTIPLIER = 0x2545F4914F6CDD1D


@kernel
def _fill_hashes(text: NDArray[np.uint8], bare: Ints, unpadded: Ints) -> None:
    """Hash each label's ASCII letters and digits, with and without its leading zeros."""
    label = 0
    in_number = False
    for byte in text:
        label += byte == 0
        is_digit = _ZERO <= byte <= _NINE
        in_number = is_digit and (in_number or byte != _ZERO)
        if is_digit or _A <= byte <= _Z:
            bare[label] = (bare[label] ^ byte) * _MULTIPLIER
            if in_number or not is_digit:
                unpadded[label] = (unpadded[label] ^ byte) * _MULTIPLIER


def _joined(texts: list[str]) -> str:
    return "\0".join(texts).casefold().replace("o", "0")


def _suspects(column: Column) -> list[str]:
    """The labels. Of very many, only those that are like another in letters and digits."""
    texts = column.texts
    if len(texts) > _MANY:
        hashes = np.zeros((2, len(texts)), np.int64)
        _fill_hashes(np.frombuffer(_joined(texts).encode(errors="replace"), np.uint8), *hashes)
        rising = np.sort(hashes)
        shared = rising[:, 1:][np.diff(rising) == 0]
        is_shared = pd.DataFrame(hashes.T).isin(shared).to_numpy().any(axis=1)
        texts = [texts[code] for code in np.flatnonzero(is_shared)]
    return list(itertools.filterfalse(is_missing, texts))


def _by_punctuation(texts: list[str]) -> Iterator[tuple[str, str]]:
    """1-12 and 11-2 are two names, but 11-2 and 112 may well be one."""
    joined = _joined(texts)
    unpadded = re.sub(r"(?<!\d)0+(?=\d)", "", joined)
    tokens = re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[^\w\0]+|_", " ", unpadded))
    bare = re.sub(r"[^\w\0]+|_", "", joined)
    yield from (pair for pair in twins(texts, tokens.split("\0")) if not _HASH.search(pair[0]))
    yield from (pair for pair in twins(texts, bare.split("\0")) if any(map(str.isalnum, pair)))


def _by_encoding(texts: list[str]) -> Iterator[tuple[str, str]]:
    """Rows from two sources may have been saved in two encodings, of which only one is read."""
    accented = itertools.filterfalse(str.isascii, texts)
    garbled = {t.encode().decode(page, "replace"): t for t in accented for page in _PAGES}
    return ((garbled[text], text) for text in texts if text in garbled)


def _alike(column: Column, is_identifier: bool) -> Iterator[tuple[str, tuple[str, str]]]:
    """How two labels differ, and the two."""
    texts = _suspects(column)
    yield from ((CASE, pair) for pair in alike_but_for_case(texts))
    yield from (("their encoding", pair) for pair in _by_encoding(texts))
    if is_identifier:
        what = "the letter O for a zero, or in leading zeros or punctuation"
        yield from ((what, pair) for pair in _by_punctuation(texts))


def spellings(column: Column, is_identifier: bool = False) -> Iterator[str]:
    """The doubt about labels that may be one."""
    for what, pair in itertools.islice(_alike(column, is_identifier), 1):
        yield f"Column {column} {differ_only_in(what, pair)}"


def join_spellings(column: Column, is_identifier: bool = False) -> None:
    """Give the labels that are alike the first of their spellings."""
    while pairs := [pair for _, pair in _alike(column, is_identifier)]:
        earlier = {later: first for first, later in pairs}
        column.recode([earlier.get(text, text) for text in column.texts])
