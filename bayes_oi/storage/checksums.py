"""Checksums for a saved file, since HDF5 can read a zeroed block without complaint, or never end.

One for the whole file follows its last byte, where HDF5 does not look, and is verified before HDF5
sees anything. One for each group is among the attributes, and so survives a copy by other programs.
"""

import json
import zlib
from typing import Any

import numpy as np

KEY = "checksums"
_MARK = b"bayes-oi crc32 "
_TRAILER = len(_MARK) + 4


def with_trailer(content: bytes) -> bytes:
    """A file's bytes, followed by their checksum."""
    return content + _MARK + zlib.crc32(content).to_bytes(4)


def without_trailer(whole: bytes) -> bytes:
    """The inverse of `with_trailer`. Raise ValueError if there is one and it does not match."""
    if not whole[-_TRAILER:].startswith(_MARK):
        return whole
    content = whole[:-_TRAILER]
    if zlib.crc32(content).to_bytes(4) != whole[-4:]:
        raise ValueError("the checksum of the file does not match")
    return content


def _checksum(node: Any) -> int:
    total = zlib.crc32(str(node.attrs.get("record", "")).encode())
    for name in sorted(node.data_vars):
        values = np.ascontiguousarray(node[name].to_numpy(), dtype="<f8")
        total = zlib.crc32(values.data, zlib.crc32(name.encode(), total))
    return total


def _checksums(tree: Any) -> dict[str, int]:
    return {node.path: _checksum(node) for node in tree.subtree}


def add_checksums(tree: Any) -> None:
    """Store the CRC-32 of each group's numbers and record among the file's attributes."""
    tree.attrs[KEY] = json.dumps(_checksums(tree))


def verify_checksums(tree: Any) -> None:
    """Raise ValueError if a group has changed. Files of formats 1 to 3 have no checksums."""
    if KEY not in tree.attrs and tree.attrs["format_version"] <= 3:
        return
    found = _checksums(tree)
    for path, stored in json.loads(tree.attrs[KEY]).items():
        if found.get(path) != stored:
            raise ValueError(f"the checksum of {path} does not match")
