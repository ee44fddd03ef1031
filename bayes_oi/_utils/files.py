"""Write a file whole or not at all."""

import contextlib
import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from bayes_oi.errors import InputError


def _copy_permissions(old: Path, new: Path) -> None:
    with contextlib.suppress(OSError, AttributeError):  # Windows has no owners to copy.
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
    shutil.copymode(old, new)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` once it is complete."""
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
        scratch.touch(0o600 if given.exists() else 0o666)
        yield scratch
        if special:
            with scratch.open("rb") as written, given.open("wb") as stream:
                shutil.copyfileobj(written, stream)
            return
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            _copy_permissions(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
