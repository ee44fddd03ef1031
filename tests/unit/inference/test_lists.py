"""Lists must not reassure."""

import functools

import pytest

import bayes_oi as boi
from bayes_oi.inference.conditioning import conditioning_test
from tests.simulated import lists
from tests.tools import codes, words

SHORT = {"draws": 200, "seed": 1}


@functools.cache
def result(story, count):
    return boi.estimate(lists.captures(story, count, 0), **SHORT)


@pytest.mark.parametrize("count", [2, 3])
def test_few_lists_say_what_is_assumed_and_which_way_it_errs(count):
    text = words(result("referrals", count))
    assert "few-lists" in codes(result("referrals", count))
    assert "too low" in text and "no pair shows" not in text and "allows for that" not in text


@pytest.mark.parametrize("story", ["three-way dependence", "classes that prefer different lists"])
def test_dependence_beyond_pairs_is_said_to_bias_n(story):
    assert "N may be biased" in words(result(story, 5))


def test_independent_lists_draw_no_warning():
    assert not codes(result("unequal units", 4))


@pytest.mark.slow
def test_the_conditioning_test_recovers_each_list_from_the_others(tmp_path):
    trials = conditioning_test(result("unequal units", 4))
    marks = lists.marks("unequal units", 4, 0)
    assert [trial.truth for trial in trials] == marks.sum(axis=0).tolist()
    assert sum(trial.verdict == "holds" for trial in trials) >= 3
    assert not conditioning_test(result("referrals", 3))
    boi.write_report(result("unequal units", 4), tmp_path / "report.html")
    assert "conditioning test" in (tmp_path / "report.html").read_text("utf-8").lower()


def test_sensitivity_leaves_out_each_list_and_adds_what_the_data_cannot_show():
    captures = lists.captures("referrals", 3, 0)
    table = boi.sensitivity(captures, "gamma", **SHORT).set_index(["varied", "setting"])
    assert len(table.loc["list left out"]) == 3
    unseen = table["median"] - captures.counts().n
    assert unseen["dependence among all lists"].tolist() == pytest.approx(
        [factor * unseen["baseline", "as given"] for factor in (0.5, 2)], abs=2
    )
