"""What failed checks of timing mean, in a user's words, and which way they push N."""

from bayes_oi._utils.text import listing
from bayes_oi.checks.timing import CHECKS, Finding, Findings
from bayes_oi.errors import FitWarning, Unsettled

_REPEATS, _SHORT_GAPS, _MEAN_GAP, _SINGLES = CHECKS


def _in_words(found: Finding, day: str) -> str:
    is_high = found.observed > found.expected
    by_chance = f"where chance would give {found.expected:,.0f}"
    if found.name == _REPEATS:
        return (
            f"{found.observed:,.0f} rows repeat an id {day}, {by_chance}. "
            "Duplicate rows look like recaptures, so N is too low."
        )
    if found.name == _SHORT_GAPS:
        soon = f"{found.observed:,.0f} recaptures come soon after the capture before, {by_chance}."
        if is_high:
            return f"{soon} Follow-ups or short stays add recaptures, which mostly makes N too low."
        return f"{soon} A pause after a capture, as in custody, mostly makes N too low."
    if found.name == _MEAN_GAP:
        if is_high:
            return "A unit's captures lie further apart than by chance, so N may be off either way."
        return (
            "A unit's captures lie closer together than by chance. "
            "If units arrive and leave, N is too high; if a capture brings more, it is too low."
        )
    if is_high:
        return (
            "Units seen once came later than the rest, "
            "as when units arrive late or return more readily once seen. "
            "The latter makes N too low."
        )
    return (
        "Units seen once came earlier than the rest, as when units leave or shy away once seen. "
        "That mostly makes N too high."
    )


def timing_warning(findings: Findings, day: str, mend: str) -> list[FitWarning]:
    """Warn if the times contradict the counts' model. ``day`` says what a repeat shares."""
    # Too few same-day repeats only show that some were merged.
    failed = [f for f in findings.failed if f.name != _REPEATS or f.observed > f.expected]
    if not failed:
        return []
    failed.sort(key=lambda found: found.name != _REPEATS)
    sample = " In a sample of the units:" if findings.is_sample else ""
    said = " ".join(_in_words(found, day) for found in failed[:2])
    lead = "The times contradict the counts' model, in which captures are independent."
    return [Unsettled("timing", f"{lead}{sample} {said} {mend}")]


def lists_warning(findings: Findings, mend: str) -> list[FitWarning]:
    """Warn if some lists share more or fewer units than their sizes and unequal units explain."""
    failed = findings.failed
    # One pair that shares too many makes the others seem to share too few.
    pairs = [found for found in failed if found.observed > found.expected] or failed
    if not pairs:
        return []
    said = listing(
        [f"{p.name} share {p.observed:,.0f} units, not {p.expected:,.0f}" for p in pairs[:3]]
    )
    sample = " in a sample of the units" if findings.is_sample else ""
    push = "too low" if pairs[0].observed > pairs[0].expected else "too high"
    message = (
        f"The lists depend on each other{sample}: {said}. "
        f"One list may refer people to another, or keep them from it, which makes N {push}. {mend}"
    )
    return [Unsettled("dependent-lists", message)]
