"""Awkward frequency tables, listed and generated."""

from hypothesis import strategies as st

import bayes_oi as boi

HARD = {
    "one unit": {2: 1},
    "three units": {1: 2, 2: 1},
    "thirteen units": {1: 9, 2: 3, 4: 1},
    "no singletons": {2: 30, 3: 20, 5: 4},
    "too few singletons": {1: 3, 2: 200, 3: 150, 4: 60},
    "only doubletons": {2: 500},
    "one recapture": {1: 100_000, 2: 1},
    "one huge count": {1: 300, 2: 60, 3: 10, 2500: 1},
    "all large": {900: 2, 1000: 3, 1100: 1},
    "millions": {
        1: 2_400_000,
        2: 400_000,
        3: 130_000,
        4: 45_000,
        5: 16_000,
        6: 6000,
        7: 2000,
        9: 900,
    },
    "the limits": {1: 7 * 10**11, 2: 2 * 10**11, 3: 6 * 10**10, 4: 2 * 10**10, 10**6: 1},
}


@st.composite
def tables(draw):
    table = draw(
        st.dictionaries(st.integers(1, 8), st.integers(1, 60), min_size=1)
        | st.sampled_from(list(HARD.values())[:-1])
    )
    scale = draw(st.sampled_from([1, 1, 1, 50, 10**5])) if sum(table.values()) < 1000 else 1
    table = {count: units * scale for count, units in table.items()}
    if draw(st.integers(0, 5)) == 5:
        table[2500] = 1
    return boi.Counts.from_frequencies(table, open_top=draw(st.integers(0, 4)) == 4)
