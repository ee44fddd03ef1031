"""What a column's name says that it holds."""

import math
import re

from bayes_oi.data.cells import count_class

ID, COUNT, FREQUENCY, EITHER, HISTORY = "id", "count", "frequency", "count or frequency", "history"
_EVENTS = "captures?|sightings?|arrests|episodes|visits|contacts|detections|encounters|times|counts"
_UNITS = "units|individuals|persons|people|animals|cases|subjects|users|clients"
_UNIT = "unit|individual|person|name|animal|subject|tag|patient|client|genotype"
_NUMBER = r"(?:(?:n|no|nr|num|number|total) (?:of )?|n)?"
_HOW = r"( (seen|observed|captured|caught|arrested|count|per \w+))?"
_ROLES = {
    ID: rf"(.* )?(id|ids|identifier)( .*)?|uid|uuid|{_UNIT}",
    EITHER: r"counts?|n|number|total",
    COUNT: rf"{_NUMBER}({_EVENTS}){_HOW}( [kxyj])?|seen|(count )?[kxyj]|var ?1|value",
    FREQUENCY: rf"freq(uency|uencies)?( f ?[kxyj]?)?|[fn] ?[kxyj]|f|{_NUMBER}({_UNITS}){_HOW}",
    HISTORY: r"ch|((capture|encounter|detection) )?histor(y|ies)",
}
_TRAIT = re.compile(
    r"(is )?(sex|gender|male|female|adult|juvenile|age|dead|alive|group|treated|treatment)"
)


def plain(name: str) -> str:
    """A name in lower-case words, whatever its case and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name)).casefold()


def role(name: str) -> str | None:
    """The part that a column of this name plays, if the name is a usual one."""
    spellings = (plain(name), plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    for found, pattern in _ROLES.items():
        if any(re.fullmatch(pattern, spelling) for spelling in spellings):
            return found
    return None


def is_vague(name: str) -> bool:
    """Whether a name could as well be a coordinate or a measurement."""
    return len(plain(name)) < 2 or plain(name) in ("value", "var1", "number")


def is_trait(name: str) -> bool:
    """Whether a 0/1 column describes the unit, not an occasion."""
    return bool(_TRAIT.fullmatch(plain(name)))


def stem(name: str) -> str | None:
    """What numbered names such as t1 and t2 share; None if the name has no number."""
    return re.sub(r"\d+", "#", plain(name)) if re.search(r"\d", name) else None


def names_a_class(name: str) -> bool:
    """Whether a header such as f3 or 6+ names one count."""
    return not math.isnan(count_class(name)[0])
