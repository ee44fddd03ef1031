import io

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi import plots
from bayes_oi.priors import Gamma
from tests.tables import HARD


def drawn(plot, *arguments):
    ax = Figure().subplots()
    assert plot(*arguments, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert ax.get_xlabel() and ax.get_title() and ax.has_data()
    return ax


@pytest.mark.parametrize("name", ["one unit", "one huge count", "all large", "millions"])
def test_every_plot_draws_on_awkward_data(name):
    pyplot.close("all")  # Docstring examples leave theirs open.
    data = boi.Counts(HARD[name])
    result = boi.compare(data, ["poi", "oinb"], draws=300, seed=1)
    for plot in (plots.posterior, plots.rootogram, plots.ratio, plots.qq, plots.trace):
        drawn(plot, result.fits["oinb"])
    drawn(plots.posterior, result)
    drawn(plots.profile, data, "oinb")
    assert len(drawn(plots.models, result).get_yticklabels()) == 3
    assert not pyplot.get_fignums()


def test_a_long_tail_gets_a_log_axis():
    fit = boi.fit(boi.load_dataset("vancouver"), "nb", priors={"r": Gamma(0.1, 0.1)}, seed=1)
    ax = drawn(plots.posterior, fit)
    assert ax.get_xscale() == "log" and ax.get_xlim()[1] > 1e15


def test_the_ratio_plot_shows_the_ratios():
    ax = drawn(plots.ratio, boi.Counts({1: 100, 2: 20, 3: 10, 4: 7}, open_top=True))
    assert ax.lines[0].get_xydata().tolist() == [[1, 0.4], [2, 1.5]]


def test_tables_are_plotted_with_their_labels_as_text():
    data = boi.load_dataset("dice_snakes")
    table = boi.compare_groups(
        {"$\\nonsense$": data, "empty": boi.Counts({1: 3})}, ["geo"], draws=300
    )
    assert drawn(plots.groups, table).get_yticklabels()[0].get_text() == "$\\nonsense$"
    assert len(drawn(plots.sensitivity, boi.sensitivity(data, "oig", draws=300)).get_yticks()) == 13
    with pytest.raises(boi.InputError, match="sensitivity"):
        plots.sensitivity(table)
