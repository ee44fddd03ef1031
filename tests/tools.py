"""What several test files share."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi.cli import main
from bayes_oi.problems.counts import CountProblem
from bayes_oi.results.fit import Fit

FIXTURES = Path(__file__).parent / "fixtures"
Z = 4.5  # A few thousand comparisons, so about a 1% chance that any fails by luck


def run(*arguments, code=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert code in (None, result.exit_code), result.output
    return result


def as_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=pytest.fail)


def codes(result):
    return {warning.code for warning in result.warnings}


def words(result):
    """What is printed, on one line."""
    return " ".join(str(result).split())


def assert_same_cdf(draws, cuts, expected, slack=0.0):
    for cut, chance in zip(cuts, expected, strict=True):
        below = 1.0 * (draws <= cut)
        ess = np.fmin(mixing(below)[0], below.size)
        assert abs(below.mean() - chance) <= slack + Z * np.sqrt(chance * (1 - chance) / ess)


def draw(data, model, priors, method):
    """Fit a model of counts without its checks."""
    problem = CountProblem.of(model, data, priors)
    return Fit(problem, *problem.draw(method.for_data(data)))


def without_warnings(result):
    """What is printed, but for the warnings, whose words a saved file does not keep."""
    card = result.card()
    return card.lead, card.rows, [note for note in card.notes if isinstance(note, str)]
