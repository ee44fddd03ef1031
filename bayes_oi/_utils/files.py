"""Write a file whole or not at all, and never over the data."""

import contextlib
import errno
import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from bayes_oi.errors import InputError

SOURCES: set[str] = set()
"""Digests of the path and the content of each file that was read. A saved result keeps them."""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def keep_safe(path: Path, content: bytes) -> None:
    """Remember a source, so that it is known when it has been moved, or else changed."""
    SOURCES.update(map(_digest, [bytes(path.resolve()), content]))


def require_replaceable(path: str | os.PathLike[str]) -> None:
    """Refuse a place that has no folder, or that holds a source or a read-only file."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {Path(path).parent}.")
    if not target.is_file():
        return
    if not (target.stat().st_mode & 0o222 and os.access(target, os.R_OK | os.W_OK)):
        raise InputError(f"Cannot write {path}: it is read-only. Choose a new name.")
    if SOURCES & {_digest(bytes(target)), _digest(target.read_bytes())}:
        raise InputError(f"Cannot write {path}: it was read as data. Choose a new name.")


def _copy_permissions(old: Path, new: Path) -> None:
    with contextlib.suppress(OSError, AttributeError):  # Windows has no owners to copy.
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
    shutil.copymode(old, new)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], private: bool = False) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` once it is complete.

    If ``private``, only its owner can read it.
    """
    require_replaceable(path)
    given = Path(path).expanduser()
    target = given.resolve()
    # A device or a pipe, such as /dev/stdout, is written to and never replaced.
    special = given.exists() and not given.is_file()
    folder = Path(tempfile.gettempdir()) if special else target.parent
    scratch = folder / f".{uuid.uuid4().hex}.part"
    try:
        if given.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        # The old file may hold personal data, so the new one is never more open, even half written.
        scratch.touch(0o600 if private or given.exists() else 0o666)
        yield scratch
        if special:
            with scratch.open("rb") as written, given.open("wb") as stream:
                shutil.copyfileobj(written, stream)
            return
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists() and not private:
            _copy_permissions(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
