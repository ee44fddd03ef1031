"""The one table of rules by which a reading of a file is accepted, warned of or refused.

A warning here is a doubt that `estimate` refuses, and a model that the user names only repeats.
A rule yields what a reading leaves unexplained. If it yields nothing, it accepts the reading.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from bayes_oi.reading.rules import captures, histories, units
from bayes_oi.reading.rules.trial import GUESSED, ID_NAMED, NAMED, Trial


class Rule(NamedTuple):
    """One test of the readings of one kind."""

    kind: str  # One of `Trial.kinds`
    check: Callable[[Trial], Iterator[str]]
    verdict: Literal["refuse", "warn"]
    up_to: int  # It is not applied if the user said more than this.


RULES = (
    Rule("table", units.unexplained_numbers, "refuse", GUESSED),
    Rule("table", units.numbered_list, "refuse", GUESSED),
    Rule("units", units.rows_are_occasions, "refuse", GUESSED),
    Rule("units without id", units.no_low_counts, "refuse", GUESSED),
    Rule("units with id", units.identifier_is_a_frequency, "refuse", GUESSED),
    Rule("units with id", captures.identifier_of_events, "refuse", GUESSED),
    Rule("units without id", units.counts_number_the_rows, "refuse", GUESSED),
    Rule("units without id", units.could_be_a_table, "refuse", GUESSED),
    Rule("units without id", units.summed_states, "refuse", GUESSED),
    Rule("units", units.unnamed_identifier, "refuse", GUESSED),
    Rule("units without id", units.repeated_identifier, "refuse", NAMED),
    Rule("units without id", units.unused_frequency, "refuse", NAMED),
    Rule("units with id", units.numbered_units_fall_like_a_table, "warn", ID_NAMED),
    Rule("units without id", units.cross_tabulation, "warn", GUESSED),
    Rule("table", units.either_way_round, "warn", GUESSED),
    Rule("captures", captures.identifier_of_events, "refuse", GUESSED),
    Rule("captures", captures.identifier_never_repeats, "refuse", GUESSED),
    Rule("captures", captures.plainly_histories, "refuse", ID_NAMED),
    Rule("captures", captures.column_of_detections, "refuse", ID_NAMED),
    Rule("captures", captures.rival_identifier, "warn", GUESSED),
    Rule("captures", captures.perhaps_histories, "warn", ID_NAMED),
    Rule("captures", captures.unused_marks, "warn", ID_NAMED),
    Rule("captures", captures.unused_count, "warn", ID_NAMED),
    Rule("captures", captures.rows_of_one_case, "warn", ID_NAMED),
    Rule("captures", captures.identifiers_restart, "warn", ID_NAMED),
    Rule("histories without id", histories.unnamed_frequency, "refuse", GUESSED),
    Rule("histories without id", histories.unused_frequency, "warn", NAMED),
    Rule("0/1 columns", histories.missed_list, "refuse", ID_NAMED),
    Rule("lists", histories.table_with_traits, "refuse", ID_NAMED),
    Rule("lists", histories.count_with_traits, "refuse", ID_NAMED),
    Rule("lists", histories.rows_on_no_list, "warn", ID_NAMED),
    Rule("lists", histories.treatment_as_a_list, "warn", ID_NAMED),
    Rule("lists", histories.nobody_on_a_list_alone, "warn", ID_NAMED),
)


def findings(trial: Trial, verdict: Literal["refuse", "warn"]) -> Iterator[str]:
    """What the rules with this verdict say against a reading, in the table's order."""
    kinds = trial.kinds()
    for rule in RULES:
        if rule.verdict == verdict and rule.kind in kinds and trial.said <= rule.up_to:
            yield from rule.check(trial)
