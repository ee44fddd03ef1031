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
_TRAIT = re.compile(
    r"(is )?(sex|gender|male|female|adult|juvenile|age|dead|alive|group|treated|treatment)"
)
_DERIVED = re.compile(
    r"\b(per ?cent\w*|pct|prozent|prop\w*|share|cum\w*|expected|fitted|ratio|rel\w*)\b"
)
_SERIAL = re.compile(r"nr|no|index|row|rows|obs|rank|case|unnamed 0|species|otu")
_PIVOT_LABELS = re.compile(
    r"row labels|zeilenbeschriftungen|rijlabels|\w+ de (lignes|filas?|linha)|etichette di riga"
    r"|radetiketter"
)
_OCCASION = re.compile(r"date|day|night|week|month|year|occasion|session|period")
_TIME = re.compile(
    r"(\w+ )?(date|datum|fecha|timestamp|datetime)( \w+)?|time|day|night|week|occasion"
)
_IN_ORDER = re.compile(
    r"(t|y|d|occ|.*(occasion|time|day|night|week|month|year|visit|session|period|round|wave))"
    r" ?\d+|(19|20)\d\d.*|\d+ \d+( \d+)?|\w+day|spring|summer|autumn|fall|winter"
    r"|(\d+ ?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)([uyrcieto][a-z]{0,5})?[ \d]*"
    r"|first|second|third|fourth|fifth"
)
_DETECTION = re.compile(
    r"\b(det|detect\w*|seen|observed|caught|capt\w*|presen\w*|found|attend\w*|sighted|recorded)\b"
)
_EVENT = re.compile(r"observation|occurrence|event|record|image|photo")
_CASE = re.compile(
    r".*(case|incident|episode|event|booking|arrest|admission|encounter|visit|report|stop|docket)"
    r" ?(id|no|nr|num|number|key|code|ref\w*)?"
)
_SOURCE = re.compile(r"(data ?|record ?)?(source|list|register|registry|agency|quelle|bron)( \w+)?")
_PLACE = re.compile(
    r"site|station|trap|camera|district|region|area|plot|household|group|clinic|study|antenna|reader"
)


_LIKE_AN_ID = re.compile(
    rf"\b(ids?|code|number|no|nr|num|ring|band|chip|pit|mark|plate|key|ref\w*|{_UNIT})\b|^id|id$"
)
_MEASURE = re.compile(
    r"\b(age|weight|mass|length|height|size|width|amount|price|cost|paid|dose|score|temp\w*|depth"
    r"|time|hour|day|week|month|year|date|x|y|lat\w*|lon\w*|easting|northing|duration|distance)\b"
)


def plain(name: str) -> str:
    """A name in lower-case words, whatever its case and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name)).casefold()


@functools.lru_cache(maxsize=2**16)
def role(name: str) -> str | None:
    """The part that a column of this name plays, if the name is a usual one."""
    if len(name) > 200:
        return None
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


def is_derived(name: str) -> bool:
    """Whether a column is named as shares, running totals or a model's fit."""
    return "%" in name or bool(_DERIVED.search(plain(name)))


def numbers_rows(name: str) -> bool:
    """Whether a column is named as row numbers or ranks."""
    return name == "#" or bool(_SERIAL.fullmatch(plain(name)))


def labels_a_pivot(name: str) -> bool:
    """Whether a column is named as a pivot table's row labels, whose rows the next one tallies."""
    return bool(_PIVOT_LABELS.fullmatch(plain(name)))


def names_an_occasion(name: str) -> bool:
    """Whether a column is named as the time of a survey."""
    return bool(_OCCASION.fullmatch(plain(name)))


def names_a_time(name: str) -> bool:
    """Whether a column of numbers is named as the time of a capture."""
    return bool(_TIME.fullmatch(plain(name)))


def names_a_detection(name: str) -> bool:
    """Whether a 0/1 column is named as whether the unit was seen."""
    return bool(_DETECTION.search(plain(name)))


def names_an_event(name: str) -> bool:
    """Whether an identifier is named as that of an observation."""
    return bool(_EVENT.match(plain(name)))


def names_a_case(name: str) -> bool:
    """Whether a column is named as the number of a case, which may take several rows."""
    return bool(_CASE.fullmatch(plain(name)))


def names_a_source(name: str) -> bool:
    """Whether a column is named as the list that each record is from."""
    return bool(_SOURCE.fullmatch(plain(name)))


def names_a_place(name: str) -> bool:
    """Whether an identifier is named as that of something which units share."""
    return bool(_PLACE.match(plain(name)))


def hints_at_an_identifier(name: str) -> bool:
    """Whether a name has a word such as ring, code or number."""
    return role(name) == ID or (role(name) is None and bool(_LIKE_AN_ID.search(plain(name))))


def names_a_measure(name: str) -> bool:
    """Whether a column is named as a size, a time or a coordinate."""
    return bool(_MEASURE.search(plain(name))) and not hints_at_an_identifier(name)


def names_the_marked(name: str) -> bool:
    """Whether a column is named as how many of an occasion's catch had been caught before."""
    return bool(re.fullmatch(r"[mr] ?[tij]?|recap\w*|marked", plain(name)))


def stem(name: str) -> str | None:
    """What numbered names such as t1 and t2 share; None if the name has no number."""
    return re.sub(r"\d+", "#", plain(name)) if re.search(r"\d", name) else None


def names_a_class(name: str) -> bool:
    """Whether a header such as f3 or 6+ names one count."""
    return not math.isnan(count_class(name)[0])


def are_in_order(names: list[str]) -> bool | None:
    """Whether 0/1 columns are named as occasions or as lists; None if the names do not say."""
    if all(_IN_ORDER.fullmatch(plain(name)) for name in names):
        return True
    is_a_list = re.compile(r"list|source|regist|observer|agency", re.IGNORECASE).search
    if all(map(is_a_list, names)) or (all(names) and not all(map(stem, names))):
        return False
    return None
