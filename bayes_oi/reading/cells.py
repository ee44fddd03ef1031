"""What the text in one cell means."""

import math
import re

from bayes_oi.data.dates import is_date
from bayes_oi.data.numbers import LONGEST, is_number, number

MISSING = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "nan",
        "<na>",
        "null",
        "none",
        "missing",
        "unknown",
        "(blank)",
        "(leer)",
        "(leeg)",
        "(vide)",
        "?",
        "-",
        "--",
        ".",
        "\u2013",
        "\u2014",
    }
)
OR_MORE = r"(?:or|and|&)\s+(?:more|over|above|higher|greater|up)"
ROUNDED = re.compile(r"\d\.\d+[eE]\+?(1[1-9]|[2-9]\d)")
_CLASS = re.compile(
    rf"(?:[fnx][_ .]?)?\(?(>=|=>|\u2265|>)?\s*(\d[\d,.]*?)\s*(\+|_?plus|{OR_MORE})?\)?",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(?:[fn][_ .]?)?(\d{1,6})\s*(?:-|\u2013|to)\s*(\d{1,6})", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand |sub|eind)?(total[seti]?|totaal|sum|summ[ea]|suma"
    r"|(ins)?gesamt(ergebnis|summe)?|razem|celkem"
    r"|yhteens\u00e4|\u0438\u0442\u043e\u0433\u043e|\u5408\u8a08)"
    r"( \(?(n|units|seen|g\u00e9n\u00e9ral|general|geral)\)?)?\W*",
    re.IGNORECASE,
)
ERROR = re.compile(r"#(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#NAME\?|#\S+ \(error\)")
LIST = "[list]"  # In place of a cell that holds several values
_WORDS = re.findall(r"\w+", "zero one two three four five six seven eight nine ten eleven twelve")
_SPELLED = {word: str(value) for value, word in enumerate(_WORDS)}
_SPELLED |= {"never": "0", "once": "1", "twice": "2", "thrice": "3"}
_IN_WORDS = re.compile(
    rf"(more than |at least )?(\d{{1,6}}(?= ?(?:times?|x)\b)|{'|'.join(_SPELLED)})"
    rf"(?: ?times?|(?<=\d) ?x)?( {OR_MORE})?(?: times)?",
    re.IGNORECASE,
)
YES = frozenset({"true", "yes", "y", "ja", "oui", "si", "s\u00ed", "wahr", "present", "seen"})
NO = frozenset({"false", "no", "n", "nein", "nee", "non", "falsch", "absent", "not seen"})
TICKS = frozenset({"x", "\u2713", "\u2714", "\u221a"})


def is_missing(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.casefold() in MISSING


def is_total(text: str) -> bool:
    """Whether a cell labels a total."""
    return bool(_TOTAL.fullmatch(text))


def labels_a_total(text: str) -> bool:
    """Whether a cell among a table's counts does, where no word can be a unit's name."""
    return is_total(text.partition(" ")[0]) or is_total(text) or text.casefold() in ("all", "n")


def count_class(text: str, decimal: str = ".") -> tuple[float, float]:
    """The least and the greatest count of a class such as 3, f3, 3-4, 6+ or twice; else NaN."""
    if not math.isnan(value := number(text, decimal)) or len(text) > LONGEST:
        return value, value
    if (match := _RANGE.fullmatch(text)) and int(match[1]) < int(match[2]):
        return float(match[1]), float(match[2])
    if match := _IN_WORDS.fullmatch(text):
        least = float(_SPELLED.get(match[2].lower(), match[2]))
        if match[1] and match[1].lower() == "more than ":
            least += 1
        return least, math.inf if match[1] or match[3] else least
    if not (match := _CLASS.fullmatch(text)):
        return value, value
    least = number(match[2], decimal) + (match[1] == ">")
    return least, math.inf if match[1] or match[3] else least


def is_words(text: str) -> bool:
    """Whether a cell has letters, other than those of a number."""
    return bool(re.search(r"[^\W\d]", text)) and not is_number(text)


def is_time(text: str) -> bool:
    """Whether a cell is a year or a date."""
    return 1600 <= number(text) < 2200 or is_date(text)


def binary(text: str) -> float:
    """A capture history's 0 or 1, or NaN."""
    word = text.casefold()
    if word in YES or word in TICKS:
        return 1.0
    value = 0.0 if word in NO else number(text)
    return value if value in (0, 1) else math.nan


def is_mark(text: str) -> bool:
    """Whether a cell says seen or not seen."""
    return not math.isnan(binary(text))


def are_lettered(texts: list[str]) -> bool:
    """Whether some cells could be histories in letters: of one length, and with few marks."""
    marks = set("".join(texts))
    has_both = any(map(str.isalpha, marks)) and not marks.isdisjoint("0.")
    return has_both and len(marks) < 9 and len(set(map(len, texts))) == 1
