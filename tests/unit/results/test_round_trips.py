"""Results survive pickling, saving and printing, whatever their labels are."""

import dataclasses
import datetime
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from bayes_oi.models.allowance import CURRENT, Allowance
from tests.tools import FIXTURES, run

SNAKES = boi.load_dataset("dice_snakes")
TWO = boi.Counts({1: 60, 2: 12}, occasions=2)  # One quick model
SHORT = {"draws": 50, "seed": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda: boi.fit(SNAKES, "geo", **SHORT),
        lambda: boi.compare(SNAKES, ["poi", "oig"], **SHORT),
        lambda: boi.estimate(TWO, **SHORT),
        lambda: boi.estimate_groups({"a": TWO}, **SHORT),
        lambda: boi.load(FIXTURES / "regression_v2.nc").population(by="sex"),
        lambda: boi.classical.mle(SNAKES, "geo"),
    ],
)
def test_a_result_can_be_pickled(make):
    result = make()
    shown = repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == shown


@pytest.mark.parametrize(
    "label",
    [
        datetime.date(2023, 1, 31),
        datetime.datetime(2023, 1, 31, 8, 30),
        pd.Timestamp("2023-01-31", tz="Europe/Rome"),
        pd.Period("2023Q1"),
        np.datetime64("2023-01-31", "ns"),
        ("north", datetime.date(2023, 1, 31)),
        2023,
    ],
    ids=repr,
)
def test_a_label_comes_back_as_it_was(label, tmp_path):
    boi.estimate_groups({label: TWO}, **SHORT).save(tmp_path / "groups.nc")
    (found,) = boi.load(tmp_path / "groups.nc").draws
    assert found == label and type(found) is type(label)


def test_a_saved_result_keeps_its_own_allowance(tmp_path):
    for result in (boi.estimate(TWO, **SHORT), boi.estimate_groups({"a": TWO}, **SHORT)):
        other = dataclasses.replace(result, allowance=Allowance(0.1, 0.5, 1.5))
        other.save(tmp_path / "result.nc")
        again = boi.load(tmp_path / "result.nc")
        assert again.summary().equals(other.summary())
        assert not again.summary().equals(result.summary())
        assert "exp(1.5 E)" in boi.methods_text(again)
    assert boi.load(FIXTURES / "comparison_v2.nc").allowance[:3] == CURRENT[:3]


def test_escape_codes_in_labels_never_reach_the_terminal():
    label = "\x1b]0;title\x07\x9b2J"
    with pytest.warns(boi.FitWarning) as caught:
        groups = boi.estimate_groups(
            {label: boi.Counts({1: 60, 2: 2}, occasions=2), "c": boi.load_dataset("bears_2019")},
            **SHORT,
        )
    with pytest.raises(boi.InputError) as refusal:
        groups.change("a", "b")
    table = f"place,count,frequency\n{label},1,60\n{label},2,12\n"
    commands = [
        run("estimate", "-", "--by", "place", "--occasions", 2, *flag, input=table, color=True)
        for flag in ([], ["--csv"])
    ]
    for text in (groups, caught[0].message, refusal.value, *(c.output for c in commands)):
        assert "title" in str(text) and not set("\x1b\x07\x9b") & set(str(text))


def test_groups_are_headed_by_what_they_are():
    def heading(groups, **options):
        return boi.estimate_groups(groups, **SHORT, **options).card().header[0]

    text = "ward,count,frequency\na,1,60\na,2,12\n"
    assert heading(boi.read_groups(io.StringIO(text), by="ward", occasions=2)) == "ward"
    assert heading({2019: TWO, 2020: TWO}) == "year"
    assert heading({"a": TWO}) == "group"
    assert boi.estimate_groups({"a": TWO}, by="ward", **SHORT).table.index.name == "ward"


def test_fits_over_different_occasions_are_not_compared():
    tables = [boi.Counts({1: 60, 2: 22, 3: 6}, occasions=occasions) for occasions in (4, 40)]
    fits = {str(data.occasions): boi.fit(data, "binomial", **SHORT) for data in tables}
    with pytest.raises(boi.InputError, match="different numbers of occasions"):
        boi.compare(fits)
