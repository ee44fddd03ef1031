import functools
import os
import re
import stat
import subprocess
import sys
import threading

import arviz as az
import joblib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi.plots.labels import legible
from tests.simulated.populations import districts
from tests.tools import FIXTURES, Z, as_json, words

YEARS = {year: boi.load_dataset(f"bears_{year}") for year in ("2016", "2019", "2020")}


@functools.cache
def result(kind):
    if kind == "groups":
        return boi.estimate_groups(YEARS, draws=250, seed=1)
    if kind == "estimate":
        return boi.estimate(YEARS["2016"], draws=100, seed=1)
    frame = districts(np.random.default_rng(1), 12, 0.3, 60).query("count > 0")
    found = boi.estimate(frame, formula="count ~ sex + district", draws=100, chains=2, seed=1)
    return found if kind == "regressions" else found.population(by=["sex", "district"])


def test_changes_totals_and_rates():
    years = result("groups")
    change, first, last = years.change("2016", 2020), years.draws["2016"], years.draws["2020"]
    assert change.difference.median == pytest.approx(np.median(last - first), abs=2)
    assert change.ratio.lower > 1 and change.probability_of_rise == 1
    assert np.array_equal(years.total(), first + years.draws["2019"] + last)
    assert years.rates({2016: 1e4, 2019: 1e4, 2020: 2e4}).loc["2020", "median"] == pytest.approx(
        years.table.loc["2020", "median"] / 20, rel=1e-12
    )
    assert (
        years.summary()["percent_seen"].tolist()
        == (100 * years.table["seen"] / years.table["median"]).tolist()
    )
    assert re.match(
        r"Allowing for avoidance .* was about .* in 2020 .* From 2016 to 2020 ", words(years)
    )
    assert boi.plots.groups(years, ax=Figure().subplots()).get_xlabel() == "Year"
    with pytest.raises(boi.InputError, match="Did you mean '2019'"):
        years.change("2016", "20190")


def test_groups_with_equal_tables_are_still_independent():
    with joblib.parallel_config(require="sharedmem"):
        twins = boi.estimate_groups(
            {"a": YEARS["2016"], "b": YEARS["2016"], "c": boi.Counts({1: 5})}, draws=250, seed=1
        )
    assert abs(twins.change("a", "b").probability_of_rise - 0.5) < Z * 0.5 / 1000**0.5
    with pytest.raises(boi.InputError, match="no recaptures"):
        twins.total()


def test_subgroups_of_an_average_add_up_to_it():
    assert type(result("subgroups")) is type(result("groups"))
    assert np.array_equal(result("subgroups").total().ravel(), result("regressions").average())


@pytest.mark.parametrize("kind", ["estimate", "groups", "regressions", "subgroups"])
def test_saving_and_arviz(kind, tmp_path):
    result(kind).save(tmp_path / "saved.nc")
    again = boi.load(tmp_path / "saved.nc")
    assert again.summary().equals(result(kind).summary()) and again.table.equals(result(kind).table)
    assert (repr(again), boi.methods_text(again)) == (
        repr(result(kind)),
        boi.methods_text(result(kind)),
    )
    assert np.array_equal(
        az.from_netcdf(tmp_path / "saved.nc").posterior["N"], result(kind).to_arviz().posterior["N"]
    )


@pytest.mark.parametrize("name", ["fit", "comparison", "groups", "regression"])
def test_files_of_format_2_still_open(name):
    saved, stored = boi.load(FIXTURES / f"{name}_v2.nc"), az.from_netcdf(FIXTURES / f"{name}_v2.nc")
    alone = saved if isinstance(saved, boi.Fit) else saved.without_allowance()
    assert np.array_equal(alone.to_arviz().posterior["N"], stored.posterior["N"])
    assert "seed 1" in boi.methods_text(saved) and saved.summary()["median"].notna().all()


def test_arviz_draws_the_predictive_export():
    for found in (boi.fit(YEARS["2016"], "oinb", draws=50, seed=1), result("estimate")):
        data = found.to_arviz(predictive=True)
        singles = (data.posterior_predictive["y"] == 1).sum("unit")
        assert abs(singles.mean() - 121) < singles.std() and data.observed_data["y"].size == 336
        (getattr(az, "plot_ppc_rootogram", None) or az.plot_ppc)(data)
        assert pyplot.gcf().axes[0].has_data()
        pyplot.close("all")


def test_arviz_settings_change_nothing():
    fit = boi.fit(YEARS["2016"], "oig", draws=300, seed=1)
    settings = {"stats.ic_scale": "deviance", "plot.max_subplots": 1, "data.index_origin": 1}
    expected = fit.loo().elpd
    with az.rc_context({key: value for key, value in settings.items() if key in az.rcParams}):
        assert fit.loo().elpd == expected < 0
        assert len(boi.plots.trace(fit, ax=Figure().subplots()).lines) == 4


def test_a_printed_summary_hides_nothing():
    assert "..." not in repr(boi.fit(YEARS["2016"], "oinb", draws=50).summary())


def test_the_methods_text_can_repeat_the_analysis():
    text = boi.methods_text(result("subgroups"))
    for part in (
        "count ~ sex + district",
        "log mean",
        "partial pooling",
        "sd ~ Gamma(1, 2)",
        "Hamiltonian",
        "seed 1",
        boi.__version__,
        "Biometrical Journal",
    ):
        assert part in text
    assert "from 10 up" in boi.methods_text(result("estimate"))


def test_a_report_on_groups(tmp_path):
    boi.write_report(
        boi.estimate_groups(dict(list(YEARS.items())[:2]), draws=50, seed=1), tmp_path / "out.html"
    )
    page = (tmp_path / "out.html").read_text("utf-8")
    headings = re.findall("<h2>(.*)</h2>", page)
    assert len(set(headings)) == len(headings) and {
        "N under each mechanism",
        "Model weights",
        "Do the models fit?",
    } < set(headings)
    assert all(f">{name}</th>" in page for name in ("avoidance", "a once-only class", "ghosts"))


def test_labels_wrap_or_get_a_key():
    shown = legible(
        [
            "a long name of a district that needs two lines",
            "\u0627\u0644\u0642\u0627\u0647\u0631\u0629",
        ]
    )
    assert "\n" in shown.labels[0] and shown.labels[1] == "row 2" and "row 2 is \u0627" in shown.key


def test_groups_from_the_command_line(tmp_path):
    options = (
        "--change",
        2020,
        2015,
        "--denominator",
        5000,
        "--draws",
        100,
        "--save",
        tmp_path / "years.nc",
    )
    found = as_json("estimate", FIXTURES / "cases/years_side_by_side.csv", *options)
    saved = boi.load(tmp_path / "years.nc")
    assert found["change"]["ratio"]["median"] == saved.change("2020", "2015").ratio.median
    assert found["rates"][0]["median"] == found["table"][0]["median"] / 5


@pytest.mark.skipif(os.name != "posix", reason="needs file modes and named pipes")
def test_overwriting_keeps_permissions_and_never_replaces_a_pipe(tmp_path):
    fit, private, pipe, heard = (
        boi.fit(YEARS["2016"], "geo", draws=20),
        tmp_path / "fit.nc",
        tmp_path / "pipe",
        [],
    )
    private.touch(0o600)
    fit.save(private)
    assert stat.S_IMODE(private.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    listener = threading.Thread(target=lambda: heard.append(pipe.read_bytes()), daemon=True)
    listener.start()
    fit.save(pipe)
    listener.join()
    assert pipe.is_fifo() and heard[0].startswith(b"\x89HDF")


@pytest.mark.slow
def test_csv_is_utf8_and_a_closed_pipe_keeps_the_report(tmp_path):
    command = [
        sys.executable,
        "-m",
        "bayes_oi",
        "fit",
        FIXTURES / "cases/polish_cp1250.csv",
        "--by",
        "miasto",
        "--encoding",
        "cp1250",
        "--model",
        "geo",
    ]
    done = subprocess.run(
        [*command, "--csv"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert "\u0141\u00f3d\u017a" in done.stdout.decode("utf-8")
    with subprocess.Popen(
        [*command, "--report", tmp_path / "out.html"], stdout=subprocess.PIPE
    ) as process:
        process.stdout.close()
    assert "Methods" in (tmp_path / "out.html").read_text("utf-8")
