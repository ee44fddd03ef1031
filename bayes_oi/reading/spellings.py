"""Labels that may be two spellings of one."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.text import CASE, alike_but_for_case, twins
from bayes_oi._utils.types import Ints
from bayes_oi.reading.grid import Column

_MANY = 50_000  # Fewer labels would not repay compiling.
_ZERO, _NINE, _A, _Z = b"09az"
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
    joined = "\0".join(texts)
    if joined.count("\0") >= len(texts):
        joined = "\0".join(text.replace("\0", "") for text in texts)
    return joined.casefold()


def _suspects(column: Column) -> list[str]:
    """The labels in use. Of very many, only those that are like another in letters and digits."""
    is_kept = np.bincount(column.codes[~column.missing], minlength=len(column.texts)) > 0
    if len(is_kept) > _MANY:
        text = np.frombuffer(_joined(column.texts).encode(errors="replace"), np.uint8)
        hashes = np.zeros((2, len(is_kept)), np.int64)
        _fill_hashes(text, *hashes)
        is_shared = np.zeros(len(is_kept), bool)
        for own, rising in zip(hashes, np.sort(hashes), strict=True):
            is_shared |= np.isin(own, rising[1:][rising[1:] == rising[:-1]])
        is_kept &= is_shared
    return [column.texts[code] for code in np.flatnonzero(is_kept).tolist()]


def _by_punctuation(texts: list[str]) -> tuple[str, str] | None:
    """1-12 and 11-2 are two names, but 11-2 and 112 may well be one."""
    joined = _joined(texts)
    unpadded = re.sub(r"(?<!\d)0+(?=\d)", "", joined)
    tokens = re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[^\w\0]+|_", " ", unpadded))
    bare = re.sub(r"[^\w\0]+|_", "", joined)
    pairs = itertools.chain(
        twins(texts, tokens.split("\0")),
        (pair for pair in twins(texts, bare.split("\0")) if any(map(str.isalnum, pair))),
    )
    return next(pairs, None)


def lookalikes(column: Column) -> tuple[str, str] | None:
    """Two labels that differ only in letter case, spaces or a last full stop."""
    return alike_but_for_case(_suspects(column))


def differ_only_in(column: Column, what: str, pair: tuple[str, str]) -> str:
    """The warning for two labels that may be one."""
    return (
        f"Column {column} has labels that differ only in {what}, "
        f"such as {pair[0]!r} and {pair[1]!r}. They count as different."
    )


def spellings(identifier: Column) -> Iterator[str]:
    """That warning for identifiers, which may also differ in leading zeros or punctuation."""
    texts = _suspects(identifier)
    if pair := alike_but_for_case(texts):
        yield differ_only_in(identifier, CASE, pair)
    elif pair := _by_punctuation(texts):
        yield differ_only_in(identifier, "leading zeros or punctuation", pair)
