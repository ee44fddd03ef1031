import shutil
import subprocess
import sys

import arviz as az
import h5py
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import bayes_oi as boi
from bayes_oi.priors import Gamma, Power, Rissanen
from tests.tools import FIXTURES

SNAKES = boi.load_dataset("dice_snakes")


def test_arviz_takes_the_export_as_it_is():
    fit = boi.fit(boi.load_dataset("vancouver"), "oinb", draws=500, seed=7)
    data = fit.to_arviz()
    assert list(az.summary(data).index) == list(fit.draws)
    assert float(az.ess(data)["N"]) == pytest.approx(fit.summary().loc["N", "ess_bulk"])
    assert float(az.rhat(data)["N"]) == pytest.approx(fit.summary().loc["N", "r_hat"])
    assert int(data.observed_data["frequency"].sum()) == 886
    assert data.sample_stats["accepted"].shape == (4, 500)
    for attrs in (data.attrs, data.posterior.attrs):
        assert (attrs["model"], attrs["seed"]) == ("oinb", 7)
        assert "InverseGamma(0.1, 0.1)" in attrs["priors"]
    az.plot_trace(data)
    assert pyplot.gcf().axes[1].lines
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("data", "model"), [(SNAKES, "oig"), (SNAKES.pool_tail(4), "ztoi-poi"), (SNAKES, "ghost-geo")]
)
def test_both_routes_to_loo_agree(data, model):
    fit = boi.fit(data, model, draws=1000, seed=1)
    ours, theirs = fit.loo(), az.loo(fit.to_arviz(log_likelihood=True))
    elpd = theirs.elpd_loo if hasattr(theirs, "elpd_loo") else theirs.elpd
    # They differ only in the relative efficiency, which sets the length of the smoothed tail.
    assert (ours.elpd, ours.se) == pytest.approx((elpd, theirs.se), abs=0.02)


def test_loo_of_the_geometric_is_known_exactly():
    data = boi.load_dataset("rotterdam")
    from scipy.special import betaln

    a, b = data.n + 1, data.captures - data.n + 1
    exact = sum(
        units * (betaln(a, b) - betaln(a - 1, b - k + 1)) for k, units in data.frequencies.items()
    )
    # The sum's error is that of the mean log-likelihood: 0.7 over the root of the draws.
    assert boi.fit(data, "geo", seed=1).loo().elpd == pytest.approx(
        exact, abs=4.5 * 0.7 / 10_000**0.5
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_arviz_compares_exports():
    data = boi.load_dataset("flare_stars")
    fits = {
        model: boi.fit(data, model, draws=500, seed=1).to_arviz(log_likelihood=True)
        for model in ("poi", "oig")
    }
    assert az.compare(fits).index[0] == "oig"


def test_loo_needs_no_value_for_each_unit():
    fit = boi.fit(boi.Counts({1: 4 * 10**9, 2: 10**9, 3: 25 * 10**7}), "oig", draws=500, seed=1)
    assert len(fit.loo().table) == 3
    with pytest.raises(boi.InputError, match=r"fit\.loo"):
        fit.to_arviz(log_likelihood=True)


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (SNAKES, "nb", {"priors": {"r": Gamma(0.1, 0.1), "N": Rissanen()}, "seed": 2**80}),
        (
            SNAKES.pool_tail(4),
            "oinb",
            {"sampler": "gibbs", "r_update": "crt", "priors": {"N": Power(0, upper=900)}},
        ),
        (SNAKES, "ghost-poi", {"chains": 1}),
    ],
)
def test_a_saved_fit_opens_whole(data, model, options, tmp_path):
    fit = boi.fit(data, model, **{"draws": 200, "seed": 1, **options})
    fit.save(tmp_path / "fit.nc")
    again = boi.load(tmp_path / "fit.nc")
    assert again.summary().equals(fit.summary())
    assert again.check().table.equals(fit.check().table)
    assert again.warnings == [warning.public() for warning in fit.warnings]
    for name in ("priors", "data", "seed", "model", "sampler"):
        assert getattr(again, name) == getattr(fit, name)
    for method in ("chib", "quadrature"):
        assert again.log_evidence(method=method) == fit.log_evidence(method=method)
    assert np.array_equal(az.from_netcdf(tmp_path / "fit.nc").posterior["N"], fit.draws["N"])


FULL_DISK = """
import gc, resource, signal, sys
import bayes_oi as boi
fit = boi.load(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
try:
    fit.save(sys.argv[2])
except boi.InputError as error:
    print(error)
gc.collect()
print("Still alive")
"""


@pytest.mark.slow
def test_a_failed_save_leaves_the_old_file_and_python_alive(tmp_path):
    pytest.importorskip("resource")
    (tmp_path / "fit.nc").write_text("old")
    command = [sys.executable, "-c", FULL_DISK, FIXTURES / "fit_v2.nc", tmp_path / "fit.nc"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Cannot write" in output and "Still alive" in output
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_other_files_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("count,frequency")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with h5py.File(shutil.copy(FIXTURES / "fit_v1.nc", tmp_path / "newer.nc"), "r+") as file:
        file.attrs["format_version"] = 1000
    for name, says in [
        ("text", "not a fit"),
        ("other", "not a fit"),
        ("newer", "newer bayes-oi"),
        ("none", "no file"),
    ]:
        with pytest.raises(boi.InputError, match=says):
            boi.load(tmp_path / f"{name}.nc")


def test_files_of_format_1_still_open():
    fit = boi.load(FIXTURES / "fit_v1.nc")
    assert (fit.model, fit.data, fit.priors["r"], fit.seed) == ("oinb", SNAKES, Gamma(1, 1), 1)
    assert fit.summary().loc["N", "median"] == 307
    assert fit.log_evidence().value == pytest.approx(-48.095824, abs=1e-6)
    assert "infinite-mean" in [warning.code for warning in fit.warnings]
    assert fit.check().table["observed"].sum() == 70
    regression = boi.load(FIXTURES / "regression_v1.nc")
    assert regression.summary().loc["N", "median"] == 207
    assert np.array_equal(
        sum(regression.population(by="sex").draws.values()), regression.draws["N"]
    )


@pytest.mark.parametrize(("name", "median"), [("partial", 4704), ("lists", 9166), ("years", 439)])
def test_files_of_format_3_still_open(name, median):
    saved = boi.load(FIXTURES / f"{name}_v3.nc")
    alone = saved if isinstance(saved, boi.Fit) else saved.without_allowance()
    assert alone.summary()["median"].iloc[0] == median
    assert "N" in az.from_netcdf(FIXTURES / f"{name}_v3.nc").posterior
    assert "prior" in boi.methods_text(saved)


def test_a_file_that_arviz_holds_open_is_read_afresh(tmp_path):
    import arviz as az

    path = tmp_path / "fit.nc"
    data = boi.load_dataset("rotterdam")
    boi.fit(data, "geo", draws=50, seed=1).save(path)
    held = az.from_netcdf(path)
    boi.fit(data, "poi", draws=50, seed=1).save(path)
    assert boi.load(path).model == "poi"
    del held


def test_a_zeroed_block_never_loads_with_other_numbers(tmp_path):
    path = tmp_path / "fit.nc"
    fit = boi.fit(boi.load_dataset("rotterdam"), "oig", draws=500, seed=1)
    fit.save(path)
    whole = path.read_bytes()
    refused = 0
    for start in range(2048, len(whole) - 512, len(whole) // 25):
        path.write_bytes(whole[:start] + bytes(512) + whole[start + 512 :])
        try:
            again = boi.load(path)
        except boi.InputError:
            refused += 1
        else:
            assert all(np.array_equal(again.draws[k], v) for k, v in fit.draws.items())
    assert refused > 10


def test_files_of_format_4_still_open():
    trend = boi.load(FIXTURES / "together_v4.nc")
    assert trend.without_allowance().table["median"].tolist() == [1006.0, 1347.0]
    cells = trend.population(by="sex").draws
    assert np.array_equal(cells[2024, "female"] + cells[2024, "male"], trend.draws[2024])
    assert "laplace" in {fit.log_evidence().method for fit in trend.analysis.fits.values()}


def test_loo_of_a_very_short_fit_is_unsmoothed_and_marked_unreliable():
    fit = boi.fit(boi.load_dataset("dice_snakes"), "geo", draws=10, chains=2, seed=1)
    table = fit.loo().table
    p = fit.draws["p"].reshape(-1, 1)
    chances = p * (1 - p) ** (table["count"].to_numpy() - 1)
    assert table["elpd"].tolist() == pytest.approx(-np.log(np.mean(1 / chances, axis=0)))
    assert np.isinf(table["pareto_k"]).all() and "Pareto" in str(fit.loo())
