"""What a formula's text says before formulaic sees it: its columns, dots and pooled terms."""

import keyword
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from bayes_oi.errors import InputError

_TOKEN = re.compile(r"""`[^`]*`|'[^']*'|"[^"]*"|\d*\.?\d+(?:e[+-]?\d+)?(?![\w.])|[\w.]+|\S""")
_CONSTANTS = ("True", "False", "None", "np", "contr", "Treatment", "Sum", "Helmert", "Poly", "Diff")


class Sides(NamedTuple):
    """A formula, split."""

    left: str
    right: str  # Without the pooled terms
    pooled: list[tuple[str, ...]]  # The columns whose combinations are the levels of each


def quoted(name: str) -> str:
    """A column's name as a formula must write it."""
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _names(text: str) -> Iterator[re.Match[str]]:
    """The tokens that stand where a column could: not functions, keywords, numbers or strings."""
    for token in _TOKEN.finditer(text):
        is_name = token[0][0] == "`" or re.match(r"[^\W\d]", token[0])
        if is_name and not re.match(r"\s*(\(|=(?!=))", text[token.end() :]):
            yield token


def columns_named(text: str, columns: Collection[str]) -> list[str]:
    """The names in a formula that are columns, or can be nothing else."""
    names = []
    for token in _names(text):
        name = token[0].strip("`")
        stem = token[0].partition(".")[0]
        if name not in columns and stem in columns:
            name = stem  # An attribute of a column, as in day.dt.month
        if name in columns or not (stem in _CONSTANTS or keyword.iskeyword(name)):
            names.append(name)
    return list(dict.fromkeys(names))


def _quote_columns(text: str, columns: Collection[str]) -> str:
    """Put backticks round such names as age.group, which Python would take apart."""
    for token in reversed(list(_names(text))):
        if token[0] in columns:
            text = text[: token.start()] + quoted(token[0]) + text[token.end() :]
    return text


def _summands(text: str) -> list[str]:
    """Split before each plus or minus sign that is in no bracket."""
    depth = 0
    cuts = [0]
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if depth == 0 and token[0] in ("+", "-"):
            cuts.append(token.start())
    return [text[a:b] for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def _pooled_factors(term: str, effect: str, grouping: str) -> list[tuple[str, ...]]:
    name = r"\s*(?:`[^`]+`|[\w.]+)\s*"
    if effect.strip() != "1" or not re.fullmatch(rf"{name}([:/]{name})*", grouping):
        raise InputError(
            f"Cannot pool {term}. Write (1 | district), "
            "(1 | region / district) for nested columns, "
            "or (1 | district : year) for their combinations. Slopes are not pooled."
        )
    factors: list[tuple[str, ...]] = [()]
    for part in re.findall(r"(?:`[^`]+`|[^/`])+", grouping):
        factors.append((*factors[-1], *(n.strip("`") for n in re.findall(r"`[^`]+`|[\w.]+", part))))
    return factors[1:]


def with_dots_spelled(text: str, columns: Sequence[str]) -> str:
    """Write out the columns for which a dot stands."""
    others = " + ".join(map(quoted, columns)) or "1"
    if text.strip() == ".":
        return others
    return _TOKEN.sub(lambda token: f"({others})" if token[0] == "." else token[0], text)


def split_formula(
    formula: object, example: str, columns: Sequence[str], rest: Sequence[str]
) -> Sides:
    """Split a formula of the example's form. A dot stands for the ``rest`` of the columns."""
    tildes = (
        [t.start() for t in _TOKEN.finditer(formula) if t[0] == "~"]
        if isinstance(formula, str)
        else []
    )
    text = str(formula)
    has_left = not example.startswith("~")
    left, right = (text[: tildes[0]].strip(), text[tildes[0] + 1 :]) if tildes else ("", text)
    if not isinstance(formula, str) or bool(left) != has_left:
        raise InputError(f"The formula {formula!r} must have the form {example!r}.")
    kept = []
    pooled = []
    for summand in _summands(right):
        if match := re.fullmatch(r"\+?\s*(\(([^|()]*)\|([^|]*)\))\s*", summand):
            pooled += _pooled_factors(*match.groups())
        else:
            kept.append(summand)
    right = "".join(kept).strip().removeprefix("+") or ("1" if pooled else "")
    for token in reversed(list(_TOKEN.finditer(right))):
        if token[0] == "^":  # A power, as in R. Python would take it for a bitwise XOR.
            right = f"{right[: token.start()]}**{right[token.end() :]}"
    right = with_dots_spelled(right, rest)
    return Sides(
        _quote_columns(left, columns), _quote_columns(right, columns), list(dict.fromkeys(pooled))
    )
