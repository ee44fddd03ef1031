"""Files, streams and frames as tables of cells: find the format, and hand over to its module."""

from __future__ import annotations

import dataclasses
import os
import re
import sys
from pathlib import Path
from typing import Any

import chardet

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
from bayes_oi.reading.frames import in_memory
from bayes_oi.reading.raw import Raw, check_size, choose_parts
from bayes_oi.reading.refusals import DataRefused
from bayes_oi.reading.request import Request

_BINARY: tuple[Any, ...] = (stata, parquet, spss, sas, r_data)


_ENCODINGS = [
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (932, 949, 950, *range(1250, 1258))),  # Those of Windows
    "gb18030",
]


def _content(source: Any) -> tuple[str, bytes | str]:
    if isinstance(source, str) and source == "-":
        label = "standard input"
        stream = getattr(sys.stdin, "buffer", sys.stdin)
    elif hasattr(source, "read"):
        label = "the stream"
        stream = source
    else:
        path = Path(source).expanduser()
        try:
            check_size(path.name, path.stat().st_size)
            with path.open("rb") as file:
                content: Any = _content(file)[1]
            keep_safe(path, content)
            return path.name, content
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    blocks = [stream.read(2**24)]
    size = 0
    while blocks[-1]:
        check_size(label, size := size + len(blocks[-1]))
        blocks.append(stream.read(2**24))
    return label, blocks[-1].join(blocks)


def _decoded(label: str, content: bytes | str, given: str | None) -> tuple[str, str]:
    """The text, and its encoding."""
    if isinstance(content, str):
        return content, "utf-8"
    guess = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
    if not (encoding := given or guess["encoding"]):
        raise InputError(f"{label} is neither text nor a workbook. Save it as CSV or Excel.")
    try:
        return content.decode(encoding), encoding.lower()
    except (LookupError, UnicodeError) as error:
        mend = "Give --encoding (encoding=), such as utf-8, cp1250 or shift_jis"
        raise DataRefused(f"{label} cannot be read as {encoding!r} ({error}). {mend}.") from error


def _from_text(label: str, content: bytes | str, request: Request) -> Raw:
    text, encoding = _decoded(label, content, request.encoding)
    text = text.lstrip("\ufeff")
    if text.startswith("```"):  # Pasted from Markdown; the blank lines keep the rows' numbers.
        text = re.sub(r"(?m)^```\w*", "", text)
    raw = (
        json_records.read(label, text)
        or mark.read(label, text, request)
        or printed.read(label, text)
        or delimited.read(label, text, request.wanted)
    )
    if request.encoding or encoding.startswith(("utf", "ascii")):
        return raw
    remark = f"encoding guessed as {encoding}; --encoding (encoding=) sets it"
    return raw._replace(remarks=(*raw.remarks, remark))


def _from_bytes(
    label: str, content: bytes, request: Request, nested: bool = False
) -> list[Raw] | bytes:
    """The tables of a format that is not text; or else the text's bytes, unpacked."""
    content = compressed.unpacked(label, content)
    if compressed.is_archive(content) and not nested:
        files, chose = compressed.members(label, content, request.sheet)
        inner = dataclasses.replace(request, sheet=None) if chose else request
        tables = [
            raw
            for name, file in files.items()
            for raw in _tables(f"{label}, file {name!r}", file, inner, True)
        ]
        return tables or b""
    if content.startswith(workbook.SIGNATURES):
        return workbook.read(label, content, request.sheet)
    for module in (module for module in _BINARY if module.SIGNATURE.match(content)):
        named = {raw.part or raw.label: raw for raw in module.read(label, content)}
        return [
            named[name] for name in choose_parts(list(named), request.sheet, list(named))
        ] or b""
    return content


def _tables(label: str, content: bytes | str, request: Request, nested: bool = False) -> list[Raw]:
    if isinstance(content, bytes):
        try:
            found = _from_bytes(label, content, request, nested)
        except (InputError, KeyboardInterrupt, MemoryError):
            raise
        except (
            BaseException
        ) as error:  # Each library has errors of its own, and Rust's are no Exception.
            raise InputError(
                f"Cannot open {label}; it may be damaged or locked by a password ({error!r})."
            ) from error
        if isinstance(found, list):
            return found
        content = found
    if request.sheet is not None:
        raise InputError(f"A sheet was named, but {label} is not a workbook.")
    return [_from_text(label, content, request)]


def open_source(source: Any, request: Request) -> list[Raw]:
    """One table, or one for each sheet of a workbook or file of an archive."""
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return _tables(*_content(source), request)
    if request.sheet is not None:
        raise InputError("A sheet was named, but this is not a workbook.")
    return [in_memory(source)]
