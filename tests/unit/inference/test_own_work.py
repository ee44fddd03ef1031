"""What a statistician needs to extend the paper."""

import functools
import math
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special

import bayes_oi as boi
from bayes_oi.models.bases import BASES
from bayes_oi.priors import Beta
from tests.fixtures import toy_mechanism
from tests.tools import Z, assert_same_cdf

ROTTERDAM = boi.load_dataset("rotterdam")


class MyPoisson(boi.Base):
    name = "mine"
    title = "my Poisson"
    parameters = (boi.Parameter("lam", BASES["poi"].parameters[0].prior),)
    predictor = "log rate"

    def log_pmf(self, points, counts):
        return counts * points - np.exp(points) - special.gammaln(counts + 1)

    def simulate(self, rng, size, params):
        return rng.poisson(params["lam"], size)


MINE = boi.model(MyPoisson(), "avoidance")


@functools.cache
def compared():
    return boi.compare(ROTTERDAM, ["geo", "oig", MINE], draws=2000, seed=1)


def test_the_poisson_as_ones_own_base_is_oip():
    own, ours = compared().fits["oi-mine"], boi.fit(ROTTERDAM, "oip", draws=200_000, seed=2)
    exact = ours.log_evidence(method="quadrature")
    assert abs(own.log_evidence().value - exact.value) < Z * math.hypot(
        own.log_evidence().se, exact.se
    )
    cuts = np.quantile(ours.draws["N"], [0.05, 0.5, 0.95])
    chances = [(ours.draws["N"] <= cut).mean() for cut in cuts]
    assert_same_cdf(own.draws["N"], cuts, chances, Z * 0.5 / math.sqrt(400_000))


@pytest.mark.parametrize("typo", [lambda k: np.log(k + 1.1), lambda k: -0.01])
def test_a_law_that_does_not_add_up_is_refused(typo):
    class Typo(MyPoisson):
        def log_pmf(self, points, counts):
            return super().log_pmf(points, counts) + typo(counts)

    with pytest.raises(boi.InputError, match="add up to"):
        boi.model(Typo())


def test_its_saved_fit_opens_without_the_class(tmp_path):
    compared().save(tmp_path / "all.nc")
    again = boi.load(tmp_path / "all.nc")
    own = again.fits["oi-mine"]
    assert not isinstance(own.specification.base, MyPoisson)
    assert own.summary().equals(compared().fits["oi-mine"].summary())
    assert again.table.equals(compared().table) and str(again) == str(compared())
    assert "my Poisson" in boi.methods_text(again)
    with pytest.raises(boi.InputError, match="needs the code of mine"):
        own.check()


def test_it_is_taken_wherever_a_name_is(tmp_path):
    quick = {"draws": 50, "seed": 1}
    frame = pd.DataFrame({"count": [1, 1, 2, 3, 1, 2] * 20, "sex": ["f", "m"] * 60})
    assert boi.fit_regression("count ~ sex", frame, MINE, **quick).model == "oi-mine"
    assert boi.compare_groups({"a": ROTTERDAM}, [MINE], **quick)["model"].tolist() == ["oi-mine"]
    assert boi.sensitivity(ROTTERDAM, MINE, **quick)["median"].notna().all()
    scenario = {"model": MINE, "N": 500, "params": {"lam": 2, "omega": 0.1}}
    assert len(boi.study(scenario, [MINE], replicates=2, seed=1)) == 1
    fit = boi.fit(ROTTERDAM, boi.model("geo", toy_mechanism.MECHANISM), **quick)
    boi.write_report(fit, tmp_path / "report.html")
    fit.save(tmp_path / "fit.nc")
    assert str(boi.load(tmp_path / "fit.nc")).startswith(str(fit)[:150])


def test_an_unknown_name_gets_the_nearest_few():
    with pytest.raises(boi.InputError, match="oi-lognormal") as refusal:
        boi.fit(ROTTERDAM, "oi-lognorm")
    assert str(refusal.value).count(",") == 4


def test_a_bayes_factor_under_other_priors_for_omega(tmp_path):
    boi.compare(ROTTERDAM, ["geo", "oig"], seed=1).save(tmp_path / "two.nc")
    others = [{"omega": Beta(1, 9)}, {"omega": Beta(2, 2)}]
    table = boi.sensitivity(boi.load(tmp_path / "two.nc"), alternatives=others)
    for priors, row in zip([{}, *others], table.itertuples(), strict=True):
        fits = boi.fit(ROTTERDAM, "geo", seed=1), boi.fit(ROTTERDAM, "oig", priors=priors, seed=1)
        geo, oig = (fit.log_evidence(method="quadrature") for fit in fits)
        error = math.hypot(geo.se, oig.se, *(fit.log_evidence().se for fit in fits))
        assert abs(row.log_bayes_factor - geo.value + oig.value) < Z * error


def test_evidences_under_other_improper_priors_are_blank():
    table = boi.sensitivity(compared().fits["oig"]).set_index(["varied", "setting"])
    assert table.loc["omega", "log_evidence"].notna().all()
    assert table.loc["N", "log_evidence"].notna().tolist() == [False, True, False, False]
    with pytest.raises(boi.InputError, match="draws"):
        boi.sensitivity(compared(), draws=10)


def test_a_statistic_of_ones_own():
    def largest(counts):
        return max(counts.frequencies)

    assert compared().fits["oi-mine"].check(statistic=largest).pvalue < 0.05
    assert 0.05 < compared().fits["geo"].check(statistic=lambda own: own.captures).pvalue < 0.95


def test_posteriors_are_overlaid():
    ax = boi.plots.posterior(list(compared().fits.values()), ax=Figure().subplots())
    assert "my Poisson" in [text.get_text() for text in ax.get_legend().get_texts()][2]


def test_latex_is_escaped_and_compiles(tmp_path):
    groups = boi.estimate_groups({"a_1 & 5%": ROTTERDAM, "[b]": ROTTERDAM}, draws=100, seed=1)
    tables = [own.to_latex() for own in (compared(), compared().fits["oig"], groups)]
    assert "geometric with avoidance &" in tables[0] and r"a\_1 \& 5\%" in tables[2]
    if shutil.which("pdflatex"):
        body = "\n".join(tables)
        text = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
        (tmp_path / "t.tex").write_text(text)
        subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True)
