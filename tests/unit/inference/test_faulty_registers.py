"""Stray dates, undated units, tiny lists, ghosts and groups that share units."""

import itertools
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.data.histories import cut
from bayes_oi.registers.histories.likelihood import HistoryLikelihood
from bayes_oi.registers.histories.model import history_model, over_time
from tests.simulated import stories
from tests.tools import codes, run, words

SHORT = {"draws": 300, "periods": 4, "seed": 1}
IDS, DAYS = stories.register(("turnover",), 900, 0)
DATES = np.datetime64("2023-01-01") + DAYS


def two_lists(first, second, both):
    return boi.Captures.from_histories([[1, 0], [0, 1], [1, 1]], [first, second, both], False)


@pytest.mark.parametrize("typo", ["1923-03-01", "2032-03-01", "2203-03-01"])
def test_a_mistyped_year_is_named_and_does_not_stretch_time(typo):
    dates = DATES.copy()
    dates[5] = np.datetime64(typo)
    with pytest.warns(boi.FitWarning, match=typo):
        spoilt = cut(boi.Captures.from_records(IDS, dates))
    sound = cut(boi.Captures.from_records(IDS, DATES))
    assert abs(spoilt.middles - sound.middles).max() < 0.02


@pytest.mark.slow
def test_units_with_no_date_are_in_the_size():
    ids = np.append(IDS, 10_000 + np.arange(900))
    dates = np.append(DATES, np.full(900, np.datetime64("NaT", "D")))
    result = boi.estimate(boi.Captures.from_records(ids, dates), **SHORT)
    assert result.average().min() >= result.data.n == len(set(ids))


def two_list_tables(number):
    rng = np.random.default_rng(5)
    sizes = np.exp(rng.uniform(np.log(5), np.log(50_000), (number, 3))).astype(int)
    return [(115, 372, 72), (1929, 1173, 197), *map(tuple, sizes.tolist())]


@pytest.mark.parametrize(
    "table",
    [
        *two_list_tables(0),
        *(pytest.param(t, marks=pytest.mark.slow) for t in two_list_tables(40)[2:]),
    ],
)
def test_two_lists_neither_crash_nor_stick(table):
    result = boi.estimate(two_lists(*table), draws=1000, seed=1)
    assert "convergence" not in codes(result)
    first, second, both = table
    petersen = (first + both) * (second + both) / both
    lower, upper = np.quantile(result.average(), [0.001, 0.999])
    assert lower <= petersen + 1 and petersen <= upper


@pytest.mark.slow
def test_large_histories_that_fit_badly_are_warned_of():
    marks = np.array(list(itertools.product((0, 1), repeat=5))[1:])
    units = np.random.default_rng(3).integers(1, 10, len(marks)) ** 7
    result = boi.estimate(boi.Captures.from_histories(marks, units), draws=100, seed=1)
    assert "poor-fit" in codes(result)


def test_a_tiny_list_beside_huge_ones_is_kept():
    marks = np.random.default_rng(0).random((400_000, 3)) < [0.5, 0.0, 0.5]
    marks[[1, 3, 7], 1] = True
    data = cut(boi.Captures.from_histories(marks, ordered=False))
    assert (data.units @ data.marks).tolist() == marks.sum(axis=0).tolist()


MODELS = [model.name for model in over_time(("avoidance", "partial", "once-only", "ghosts"))]
MODELS += ["equal+pair_1_2", "gamma+pair_1_2+pair_1_3+pair_3_4", "classes+pair_2_4+ghosts"]


@given(st.lists(st.sampled_from([-14.0, -6.0, 0.0, 3.0, 9.0]), min_size=12, max_size=12))
def test_every_models_chances_add_up_to_one_at_extreme_parameters(coordinates):
    data = cut(boi.Captures.from_records(IDS, DATES), 4)
    for name in MODELS:
        model = history_model(name)
        point = np.array([coordinates[: 4 + len(model.parameters)]])
        chances = HistoryLikelihood(model, 4, np.arange(1, 16))(
            point, data.middles[:, None]
        ).chances
        assert chances.min() >= 0
        assert chances.sum() == pytest.approx(1, abs=1e-6), name


def test_under_ghosts_the_share_seen_is_of_the_real_units():
    data = boi.simulate("ghost-poi", 300, {"lam": 4.0, "eps": 0.2}, seed=1)
    table = boi.estimate(data, "ghosts", draws=500, seed=1).summary(level=0.999)
    assert data.n > 400 and table.loc["percent_seen", "upper"] <= 100
    assert table.loc["error_rate", "lower"] < 0.2 < table.loc["error_rate", "upper"]
    assert table.loc["real_seen", "median"] + table.loc["ghosts", "median"] == pytest.approx(
        data.n, abs=1
    )


def test_when_a_once_only_class_wins_ghosts_are_named():
    result = boi.estimate(stories.captures(("once",), 6000, 0), periods=6, draws=300, seed=1)
    assert "--mechanism ghosts" in words(result)


def by_year(dates):
    captures = boi.Captures.from_records(np.arange(len(dates)) % 200, dates.to_numpy())
    return {year: [w.message for w in own.warnings] for year, own in captures.by("year").items()}


def test_a_field_season_is_no_partial_year_but_nine_empty_months_are():
    every_day = pd.date_range("2020-01-01", "2022-12-31")
    assert not any(by_year(every_day[every_day.month.isin([8, 9, 10])]).values())
    gap = (every_day >= "2021-02-15") & (every_day < "2021-11-15")
    found = by_year(every_day[~gap])
    assert not found[2020] and not found[2022]
    assert "2021-02-14" in found[2021][0] and "2021-11-15" in found[2021][0]


@pytest.mark.slow
def test_groups_that_share_units_say_so():
    dates = np.append(DATES, DATES + np.timedelta64(365, "D"))
    years = boi.Captures.from_records(np.tile(IDS, 2), dates).by("year")
    groups = boi.estimate_groups(years, mechanism="none", periods=4, draws=50, seed=1)
    assert groups.shared == len(set(IDS))
    with pytest.warns(boi.FitWarning, match="more than once"):
        groups.total()


def test_one_fit_of_lists_with_a_dollar_in_a_name_has_plots_and_a_report(tmp_path):
    marks = np.random.default_rng(0).random((900, 3)) < 0.3
    marks[:, 1] |= marks[:, 0] & (np.arange(900) % 2 == 0)
    frame = pd.DataFrame(marks, columns=["$a_", "b^$", "c"])
    fit = boi.estimate(boi.Captures.from_histories(frame, ordered=False), draws=100, seed=1).best
    assert "$a_" in fit.specification.title
    boi.plots.rootogram(fit).figure.canvas.draw()
    boi.write_report(fit, tmp_path / "report.html")
    assert "3 lists" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.slow
def test_a_full_standard_output_gives_no_traceback():
    import subprocess

    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "bayes_oi", "datasets"], stdout=full, stderr=subprocess.PIPE
        )
    assert done.returncode == 2 and b"Traceback" not in done.stderr


def test_a_tilde_is_not_expanded_on_windows(monkeypatch):
    import click

    seen = {}
    monkeypatch.setattr(click.Group, "main", lambda self, **options: seen.update(options))
    run(code=None)
    assert seen["windows_expand_args"] is False
