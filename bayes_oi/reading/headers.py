"""What a column's name says that it holds."""

import functools
import math
import re

from bayes_oi.reading.cells import count_class

ID = "id"
COUNT = "count"
FREQUENCY = "frequency"
EITHER = "count or frequency"
HISTORY = "history"

_EVENTS = "captures?|sightings?|arrests|episodes|visits|contacts|detections|encounters|times|counts"
_UNITS = "units|individuals|persons|people|animals|cases|subjects|users|clients"
_UNIT = "unit|individual|person|name|animal|subject|tag|patient|client|genotype"
_NUMBER = r"(?:(?:n|no|nr|num|number|total|count) (?:of )?|n)?"
_HOW = r"( (seen|observed|captured|caught|arrested|count|per \w+))?"
# A pivot table's heading, such as "Count of ID"
_TALLY = (
    r"(count|sum|anzahl|summe|aantal|som|nombre|somme|cuenta|recuento|conteggio|contagem|antal)"
    r"( (of|von|van|de|di|av|af) .*)?"
)
_ROLES = {
    EITHER: rf"counts?|n|number|total|(?!count of ({_EVENTS}|{_UNITS})$)(?=.* ){_TALLY}"
    r"|(id|ids) count|(n|number of) ids?",
    ID: rf"(.* )?(id|ids|identifier)( .*)?|uid|uuid|{_UNIT}",
    COUNT: rf"{_NUMBER}({_EVENTS}){_HOW}( [kxyj])?|seen|(count )?[kxyj]|var ?1|value",
    FREQUENCY: rf"freq(uency|uencies)?( f ?[kxyj]?)?|[fn] ?[kxyj]|f|{_NUMBER}({_UNITS}){_HOW}",
    HISTORY: r"ch|((capture|encounter|detection) )?histor(y|ies)|(cap\w*|enc\w*|det\w*) ?hist\w*",
}

# What else a name can hint at. Each pattern is of the whole name, as `plain` spells it.
VAGUE = r".?|value|var1|number"  # As well a coordinate or a measurement
TRAIT = r"(is )?(sex|gender|male|female|adult|juvenile|age|dead|alive|group|treated|treatment)"
DERIVED = r".*\b(per ?cent\w*|pct|prozent|prop\w*|share|cum\w*|expected|fitted|ratio|rel\w*)\b.*"
ROW_NUMBER = r"#|nr|no|index|row|rows|obs|rank|case|unnamed 0|species|otu"
PIVOT_LABELS = (
    r"row labels|zeilenbeschriftungen|rijlabels|\w+ de (lignes|filas?|linha)|etichette di riga"
    r"|radetiketter"
)
OCCASION = r"date|day|night|week|month|year|occasion|session|period"  # The time of a survey
TIME = r"(\w+ )?(date|datum|fecha|timestamp|datetime)( \w+)?|time|day|night|week|occasion"
DETECTION = (
    r".*\b(det|detect\w*|seen|observed|caught|capt\w*|presen\w*|found|attend\w*|sighted"
    r"|recorded)\b.*"
)
EVENT = r"(observation|occurrence|event|record|image|photo).*"
CASE = (  # Which may take several rows
    r".*(case|incident|episode|event|booking|arrest|admission|encounter|visit|report|stop|docket)"
    r" ?(id|no|nr|num|number|key|code|ref\w*)?"
)
SOURCE = r"(data ?|record ?)?(source|list|register|registry|agency|quelle|bron)( \w+)?"
PLACE = (  # Or anything else that units share
    r"(site|station|trap|camera|district|region|area|plot|household|group|clinic|study|antenna"
    r"|reader).*"
)
_CODE = rf".*\b(ids?|code|number|no|nr|num|ring|band|chip|pit|mark|plate|key|ref\w*|{_UNIT})\b.*"
MEASURE = (
    r".*\b(age|weight|mass|length|height|size|width|amount|price|cost|paid|dose|score|temp\w*|x|y"
    r"|depth|time|hour|day|week|month|year|date|lat\w*|lon\w*|easting|northing|duration|distance)\b.*"
)
MARKED = r"[mr] ?[tij]?|recap\w*|marked"  # How many of an occasion's catch had been caught before
_IN_ORDER = (
    r"(t|y|d|occ|.*(occasion|time|day|night|week|month|year|visit|session|period|round|wave))"
    r" ?\d+|(19|20)\d\d.*|\d+ \d+( \d+)?|\w+day|spring|summer|autumn|fall|winter"
    r"|(\d+ ?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)([uyrcieto][a-z]{0,5})?[ \d]*"
    r"|first|second|third|fourth|fifth"
)
_LIST = r".*(list|source|regist|observer|agency).*"


def plain(name: str) -> str:
    """A name in lower-case words, whatever its case and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name)).casefold()


@functools.lru_cache(maxsize=2**16)
def role(name: str) -> str | None:
    """The part that a column of this name plays, if the name is a usual one."""
    spellings = (plain(name), plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    for found, pattern in _ROLES.items():
        if len(name) <= 200 and any(re.fullmatch(pattern, spelling) for spelling in spellings):
            return found
    return None


def says(name: str, hint: str) -> bool:
    """Whether a name gives one of the hints above."""
    return bool(re.fullmatch(hint, plain(name.replace("%", " percent ")) or name))


def is_like_an_id(name: str) -> bool:
    """Whether a name has a word such as ring, code or number."""
    return role(name) == ID or (role(name) is None and says(name, f"{_CODE}|id.*|.*id"))


def stem(name: str) -> str | None:
    """What numbered names such as t1 and t2 share; None if the name has no number."""
    return re.sub(r"\d+", "#", plain(name)) if re.search(r"\d", name) else None


def names_a_class(name: str) -> bool:
    """Whether a header such as f3 or 6+ names one count."""
    return not math.isnan(count_class(name)[0])


def are_in_order(names: list[str]) -> bool | None:
    """Whether 0/1 columns are named as occasions or as lists; None if the names do not say."""
    if all(says(name, _IN_ORDER) for name in names):
        return True
    if all(says(name, _LIST) for name in names) or (all(names) and not all(map(stem, names))):
        return False
    return None
