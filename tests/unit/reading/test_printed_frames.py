"""Data frames as R and pandas print them: aligned on the right, with gaps of one space or more."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi


def printed(frame, first_row_name):
    """pandas numbers its rows from 0, and R from 1."""
    if first_row_name is None:
        return frame.to_string(index=False)
    return frame.set_axis(range(first_row_name, first_row_name + len(frame))).to_string()


@given(st.integers(0, 2**32), st.sampled_from([None, 0, 1]), st.sampled_from(["", "Voles\n\n"]))
def test_each_shape_gives_its_table(seed, first_row_name, title):
    rng = np.random.default_rng(seed)
    counts = np.append([1, 2, 3], rng.geometric(0.5, rng.integers(20, 120)).clip(max=6))
    ids = [f"W{i}" for i in rng.permutation(2000)[: len(counts)]]
    keys, units = np.unique(counts, return_counts=True)
    dates = np.datetime64("2021-01-01") + rng.integers(365, size=counts.sum())
    histories = np.array([rng.permutation(np.arange(6) < k) for k in counts]).astype(int)
    for frame in (
        pd.DataFrame({"arrests": keys, "units": units}),
        pd.DataFrame({"client": ids, "captures": counts, "age": rng.integers(20, 70, len(ids))}),
        pd.DataFrame({"ID": np.repeat(ids, counts), "day": dates, "weight": 12.25}),
        pd.DataFrame(histories, columns=[f"t{i}" for i in range(1, 7)]),
    ):
        text = title + printed(frame, first_row_name)
        assert boi.read_counts(io.StringIO(text)) == boi.Counts.from_counts(counts)


def test_an_identifier_as_wide_as_its_column_stays_apart_from_the_next_cell():
    rows = ["W1     3", "W2     1", "W3     1", "W40000 2"]
    data = boi.read_counts(io.StringIO("\n".join(["bear id  times seen", *rows])))
    assert data.frequencies == {1: 2, 2: 1, 3: 1}


@pytest.mark.parametrize("first_row_name", [0, 1])
def test_a_last_column_with_blanks_does_not_shift_the_names(first_row_name):
    frame = pd.DataFrame({"sex": [*"mmffm"], "ID": [71, 71, 62, 53, 44]})
    text = printed(frame.assign(note=["", "seen at dusk", "", "", ""]), first_row_name)
    assert boi.read_counts(io.StringIO(text)).frequencies == {1: 3, 2: 1}
