"""Bytes to text."""

import codecs

from bayes_oi.errors import InputError
from bayes_oi.reading.refusals import DataRefused

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(label: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a remark if a legacy encoding had to be guessed."""
    if encoding is None:
        text, found = _guess(label, content)
        certain = found.replace("_", "-").startswith(("utf", "ascii"))
        return (
            text,
            "" if certain else f"encoding guessed as {found}; --encoding (encoding=) sets it",
        )
    try:
        return content.decode(encoding), ""
    except LookupError as error:
        raise InputError(
            f"Unknown encoding {encoding!r}. Give one such as utf-8, cp1250 or shift_jis."
        ) from error
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataRefused(
            f"{label}, row {row}: this is not {encoding}. Give another encoding."
        ) from error


def _guess(label: str, content: bytes) -> tuple[str, str]:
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
                raise DataRefused(
                    f"{label}, row {row}: a damaged character, or a second encoding. "
                    "Save it again as UTF-8."
                ) from error
            continue
        if "\0" not in text and (encoding != "cp1252" or _looks_western(text)):
            return text, encoding
    from charset_normalizer import from_bytes

    if (best := from_bytes(content).best()) is None or "\0" in str(best):
        raise InputError(f"{label} is neither text nor a workbook. Save it as CSV or Excel.")
    return str(best), best.encoding


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _looks_western(text: str) -> bool:
    """Other alphabets, misread as Latin, come out as runs of accented letters."""
    return "####" not in "".join("#" if letter > "\x7f" else " " for letter in text[:20_000])
