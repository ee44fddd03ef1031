"""Files, streams and frames as grids: find the format, and hand over to its module."""

import contextlib
import dataclasses
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bayes_oi._utils.files import keep_safe
from bayes_oi.errors import InputError
from bayes_oi.reading.formats import (
    compressed,
    delimited,
    json_records,
    mark,
    parquet,
    printed,
    r_data,
    sas,
    spss,
    stata,
    workbook,
)
from bayes_oi.reading.formats.opening import check_size, choose_parts
from bayes_oi.reading.frames import in_memory
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.refusals import DataRefused
from bayes_oi.reading.request import Request

_WITH_SHEETS: tuple[Any, ...] = (workbook, r_data)
_ONE_TABLE: tuple[Any, ...] = (stata, parquet, spss, sas)
_UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_LEGACY = ["gb18030", *(f"cp{page}" for page in (932, 949, 950, *range(1250, 1258)))]


def _all_of(label: str, stream: Any) -> bytes:
    content = b""
    while block := stream.read(2**27):
        content += block.encode(errors="replace") if isinstance(block, str) else block
        check_size(label, len(content))
    return content


def _from_text(label: str, content: bytes, request: Request) -> Grid:
    import chardet

    options: Any = {"max_bytes": len(content) + 1, "include_encodings": _UNICODE + _LEGACY}
    if not (encoding := request.encoding or chardet.detect(content, **options)["encoding"]):
        raise InputError(f"{label} is neither text nor a workbook. Save it as CSV or Excel.")
    try:
        text = content.decode(encoding).lstrip("\ufeff")
    except (LookupError, UnicodeError) as error:
        mend = "Give --encoding (encoding=), such as utf-8, cp1250 or shift_jis"
        raise DataRefused(f"{label} cannot be read as {encoding!r} ({error}). {mend}.") from error
    if text.startswith("```"):  # Pasted from Markdown; the blank lines keep the rows' numbers.
        text = re.sub(r"(?m)^```\w*", "", text)
    grid = json_records.read(label, text) or mark.read(label, text, request)
    grid = grid or printed.read(label, text) or delimited.read(label, text, request.wanted)
    if not (request.encoding or encoding.lower() in _UNICODE):
        grid.remarks += (f"encoding guessed as {encoding.lower()}; --encoding (encoding=) sets it",)
    return grid


@contextlib.contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    """Each library has errors of its own, and Rust's are no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        cause = f"the file or workbook may be damaged or locked by a password ({error!r})"
        raise InputError(f"Cannot open {label}; {cause}.") from error


def _grids(label: str, content: bytes, request: Request, nested: bool = False) -> list[Grid]:
    with _refusing_damage(label):
        content = compressed.unpacked(label, content)
        files = compressed.members(label, content)
    if files and not nested:
        names = list(files)
        if len(names) > 1:  # With one file, the sheet is of that file.
            names = choose_parts(names, request.sheet, names)
            request = dataclasses.replace(request, sheet=None)
        each = (_grids(f"{label}, file {name!r}", files[name], request, True) for name in names)
        return [grid for grids in each for grid in grids]
    with _refusing_damage(label):
        for module in (own for own in _WITH_SHEETS if own.SIGNATURE.match(content)):
            return list(module.read(label, content, request.sheet))
        if request.sheet is not None:
            raise InputError(f"A sheet was named, but {label} is not a workbook.")
        for module in (own for own in _ONE_TABLE if own.SIGNATURE.match(content)):
            return [module.read(label, content)]
    return [_from_text(label, content, request)]


def open_source(source: Any, request: Request) -> list[Grid]:
    """One table, or one for each sheet of a workbook or file of an archive."""
    label = "the stream"
    if isinstance(source, str) and source == "-":
        label = "standard input"
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        if isinstance(source.read(0), str):
            request = dataclasses.replace(request, encoding="utf-8")
        return _grids(label, _all_of(label, source), request)
    if not isinstance(source, str | os.PathLike):
        if request.sheet is not None:
            raise InputError("A sheet was named, but this is not a workbook.")
        return [in_memory(source)]
    path = Path(source).expanduser()
    try:
        check_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            content = _all_of(path.name, file)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    keep_safe(path, content)
    return _grids(path.name, content, request)
