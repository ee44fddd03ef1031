"""Files, streams and arrays as tables of cells, before any header is known."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_oi._validate import choice, whole
from bayes_oi.data.dialects import split_text
from bayes_oi.errors import InputError

MAX_BYTES = 10**9
MAX_WORKBOOK_BYTES = 10**8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Raw(NamedTuple):
    """Cells as they came."""

    label: str
    cells: pd.DataFrame
    names: list[str] | None = None  # Known already, for a pandas object
    delimiter: str = ""
    quoted: bool = False  # Whether the first cell was in quotes, as R writes it


def _content(source: Any) -> tuple[str, bytes | str]:
    if isinstance(source, str) and source == "-":
        label, stream = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
    elif hasattr(source, "read"):
        label, stream = "the stream", source
    else:
        path = Path(source).expanduser()
        try:
            _check_size(path.name, path.stat().st_size, MAX_BYTES)
            with path.open("rb") as file:
                return path.name, _content(file)[1]
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    blocks, size = [stream.read(2**24)], 0
    while blocks[-1]:
        _check_size(label, size := size + len(blocks[-1]), MAX_BYTES)
        blocks.append(stream.read(2**24))
    return label, blocks[-1].join(blocks)


def _check_size(label: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{label} is above the limit of {limit / 1e6:,.0f} MB. Keep only the columns needed, "
            "or make a frequency table."
        )


def _decode(label: str, content: bytes) -> str:
    start = content[:4096]
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and start.count(0) > len(start) / 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    # A guess from a short table is worse than the commonest code page, so that comes first.
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(content):
                row = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{label}, row {row}: a damaged character, or a second encoding. Save it "
                    "again as UTF-8."
                ) from error
            continue
        if "\0" not in text and (encoding != "cp1252" or _looks_western(text)):
            return text
    from charset_normalizer import from_bytes

    if (best := from_bytes(content).best()) is None or "\0" in str(best):
        raise InputError(f"{label} is neither text nor a workbook. Save it as CSV or Excel.")
    return str(best)


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _looks_western(text: str) -> bool:
    """Other alphabets, misread as Latin, come out as runs of accented letters."""
    return "####" not in "".join("#" if letter > "\x7f" else " " for letter in text[:20_000])


def _sheets(label: str, content: bytes, sheet: str | int | None) -> list[Raw]:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_size(label, len(content), MAX_WORKBOOK_BYTES)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            named = {name.casefold(): name for name in names}.get(str(sheet).casefold())
            if named is None and str(sheet).isdecimal():
                named = names[whole(int(sheet), "The sheet's number", 1, len(names)) - 1]
            names = [choice(named or sheet, names, "sheet")]
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except CalamineError as error:
        raise InputError(f"Cannot open {label} as a workbook: {error}.") from error
    found = [
        Raw(f"{label}, sheet {name!r}", pd.DataFrame(rows, dtype=object))
        for name, rows in tables.items()
        if rows
    ]
    return found or [Raw(label, pd.DataFrame())]


def _in_memory(source: Any) -> Raw:
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = pd.DataFrame(source)
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        if any(name is not None for name in source.index.names):
            source = source.reset_index(allow_duplicates=True)
        elif source.shape[1] == 1 and not isinstance(source.index, pd.RangeIndex):
            source = source.reset_index(names="", allow_duplicates=True)
        numbered = list(source.columns) == list(range(source.shape[1]))
        return Raw(
            "the data frame", source, [] if numbered else [str(name) for name in source.columns]
        )
    if (
        isinstance(source, np.ndarray | list | tuple)
        and 1 <= (cells := np.array(source, dtype=object)).ndim <= 2
    ):
        return Raw("the array", pd.DataFrame(cells))
    raise InputError(
        f"Cannot read counts from a {type(source).__name__}. Give a path, a file, a data frame or "
        "an array."
    )


def open_source(source: Any, sheet: str | int | None, wanted: Collection[str]) -> list[Raw]:
    """One table, or one for each sheet of a workbook. ``wanted`` are names that must be columns."""
    label, content = (
        _content(source)
        if isinstance(source, str | os.PathLike) or hasattr(source, "read")
        else ("", None)
    )
    if isinstance(content, bytes) and content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(label, content, sheet)
    if sheet is not None:
        raise InputError(f"A sheet was named, but {label or 'this'} is not a workbook.")
    if content is None:
        return [_in_memory(source)]
    text = (content if isinstance(content, str) else _decode(label, content)).lstrip("\ufeff")
    del content
    cells, delimiter = split_text(label, text, wanted)
    return [Raw(label, cells, None, delimiter, text.startswith('"'))]
