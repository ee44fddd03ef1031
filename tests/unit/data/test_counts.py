import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi import Counts


@given(st.lists(st.integers(1, 12), min_size=1, max_size=40))
def test_the_three_constructors_agree(counts):
    data = Counts.from_counts(counts)
    assert (data.n, data.captures) == (len(counts), sum(counts))
    assert Counts.from_records([f"u{i}" for i, k in enumerate(counts) for _ in range(k)]) == data
    assert Counts.from_frequencies(np.bincount(counts)[1:]) == data
    assert Counts.from_frequencies(pd.Series(counts).value_counts()) == data


def test_pooling_censors_the_tail():
    data = Counts.from_frequencies({1: 5, 2: 3, 4: 2, 9: 1})
    assert data.pool_tail(3) == Counts.from_frequencies([5, 3, 3], open_top=True)
    assert data.pool_tail(10) == data
    with pytest.raises(boi.InputError, match="already pooled"):
        data.pool_tail(3).pool_tail(4)


@pytest.mark.parametrize(
    ("build", "given", "says"),
    [
        (Counts.from_frequencies, {1: -2}, "negative"),
        (Counts.from_frequencies, {1: 2.5}, "fraction"),
        (Counts.from_frequencies, {1.5: 2}, "fraction"),
        (Counts.from_frequencies, [3, None], "missing"),
        (Counts.from_frequencies, {}, "empty"),
        (Counts.from_frequencies, {0: 4, 1: 2}, "zero"),
        (Counts.from_frequencies, {10**6 + 1: 1}, "limit"),
        (Counts.from_frequencies, {1: 10**12, 2: 1}, "limit"),
        (Counts.from_counts, [1, np.nan], "missing"),
        (Counts.from_counts, [[1, 2]], "flat"),
        (Counts.from_counts, [True, True], "True or False"),
        (Counts.from_records, ["a", None], "missing"),
        (Counts.from_records, "abca", "flat"),
        (boi.load_dataset, "vancover", "Did you mean 'vancouver'"),
    ],
)
def test_bad_data_are_refused_with_the_cause(build, given, says):
    with pytest.raises(boi.InputError, match=says):
        build(given)


def test_bundled_data_have_their_published_sizes_and_a_source():
    sizes = {
        "vancouver": 886,
        "rotterdam": 2029,
        "bangkok": 9302,
        "dice_snakes": 70,
        "flare_stars": 145,
        "bears_2020": 1154,
    }
    assert {name: boi.load_dataset(name).n for name in sizes} == sizes
    assert all("(20" in boi.load_dataset(name).source for name in boi.list_datasets())


@pytest.mark.parametrize(
    "table",
    [
        {1: 46, 2: 28, "3+": 88},
        {"1": 46, "2": 28, "3-4": 80, "5+": 8},
        {1: 46, 2: 28, "3-4": 80, 5: 8},
    ],
)
def test_keys_can_pool_the_last_classes(table):
    assert boi.Counts.from_frequencies(table) == boi.Counts({1: 46, 2: 28, 3: 88}, open_top=True)


def test_occasions():
    data = boi.Counts.from_frequencies({1: 46, 2: 28, "3+": 21}, occasions=3)
    assert (
        data.occasions,
        data.open_top,
        data.pool_tail(3).open_top,
        data.pool_tail(2).occasions,
    ) == (3, False, False, 3)
    assert boi.Counts({1: 4}).occasions is None
    with pytest.raises(boi.InputError, match="2 occasions cannot give"):
        boi.Counts.from_counts([1, 3], occasions=2)
