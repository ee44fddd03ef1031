"""Files inside gzip, bzip2, xz and zip."""

import importlib
import io
import re
import zipfile

from bayes_oi.reading.formats.opening import MAX_BYTES, check_size

_STREAMS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}


def _inflated(library: str, content: bytes) -> bytes:
    with importlib.import_module(library).open(io.BytesIO(content)) as stream:
        return bytes(stream.read(MAX_BYTES + 1))


def unpacked(label: str, content: bytes) -> bytes:
    """The content, taken out of any compressed stream."""
    for library in (name for mark, name in _STREAMS.items() if re.match(mark, content)):
        try:
            content = _inflated(library, content)
        except (OSError, EOFError):  # A transfer as text may have added a line end.
            content = _inflated(library, re.sub(rb"\r?\n\Z", b"", content))
        check_size(f"{label}, unpacked,", len(content))
    return content


def members(label: str, content: bytes) -> dict[str, bytes]:
    """The files in a zip archive; none if this is something else, such as a workbook."""
    if not (content.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(content))):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(content))
    is_workbook = {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
    size = sum(entry.file_size for entry in archive.infolist())
    check_size(f"{label}, unpacked,", size, 2 * MAX_BYTES if is_workbook else MAX_BYTES)
    shown = (name for name in archive.namelist() if not re.search(r"/$|(^|/)\.[^/]*$", name))
    return {} if is_workbook else {name: archive.read(name) for name in shown}
