"""Dependent lists: being on both of a pair multiplies a history's chance by their odds ratio."""

from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats


def mass_on_some_list(
    hit: Mapping[int, Floats], miss: Mapping[int, Floats], odds: Mapping[tuple[int, int], Floats]
) -> Floats:
    """The sum, over every history but the empty one, of the lists' and the pairs' factors.

    It splits on one list at a time, and only adds positive terms, so nothing cancels.
    """
    if not odds:
        on_some: Floats = np.zeros(())
        on_none: Floats = np.ones(())
        for place in hit:
            on_some = on_some * (hit[place] + miss[place]) + on_none * hit[place]
            on_none = on_none * miss[place]
        return on_some

    place = next(iter(odds))[0]
    others = {other: chance for other, chance in hit.items() if other != place}
    other_odds = {pair: ratio for pair, ratio in odds.items() if place not in pair}
    given_on = dict(others)
    for pair in odds.keys() - other_odds.keys():
        partner = sum(pair) - place
        given_on[partner] = others[partner] * odds[pair]
    on_no_other = np.prod([miss[other] for other in others], axis=0)
    if_on = on_no_other + mass_on_some_list(given_on, miss, other_odds)
    if_off = mass_on_some_list(others, miss, other_odds)
    return np.asarray(hit[place] * if_on + miss[place] * if_off)
