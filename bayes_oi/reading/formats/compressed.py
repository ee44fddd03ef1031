"""Files inside gzip, bzip2, xz and zip."""

import importlib
import io
import re
import zipfile
from pathlib import PurePosixPath

from bayes_oi.reading.raw import MAX_BYTES, check_size, choose_parts

_STREAMS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}


def _inflated(library: str, content: bytes) -> bytes:
    with importlib.import_module(library).open(io.BytesIO(content)) as stream:
        return bytes(stream.read(MAX_BYTES + 1))


def unpacked(label: str, content: bytes) -> bytes:
    """The content, taken out of any compressed stream."""
    for mark, library in _STREAMS.items():
        if re.match(mark, content):
            try:
                inner = _inflated(library, content)
            except (OSError, EOFError):  # A transfer as text may have added a line end.
                inner = _inflated(library, re.sub(rb"\r?\n\Z", b"", content))
            check_size(f"{label}, unpacked,", len(inner))
            return inner
    return content


def is_archive(content: bytes) -> bool:
    """Whether this is a zip file that is not a workbook."""
    if not (content.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(content))):
        return False
    return not {"[Content_Types].xml", "mimetype"} & set(
        zipfile.ZipFile(io.BytesIO(content)).namelist()
    )


def members(label: str, content: bytes, sheet: str | int | None) -> tuple[dict[str, bytes], bool]:
    """An archive's files, and whether ``sheet`` chose among them."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {
            entry.filename: entry
            for entry in archive.infolist()
            if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
        }
        several = len(files) > 1
        names = choose_parts(list(files), sheet if several else None, list(files))
        check_size(f"{label}, unpacked,", sum(files[name].file_size for name in names))
        return {name: archive.read(name) for name in names}, several
