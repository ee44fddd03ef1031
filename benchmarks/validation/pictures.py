"""The README's two pictures, in `benchmarks/results/`."""

import arviz as az
from matplotlib import pyplot

import bayes_oi as boi
from benchmarks.speed.release import ROOT
from benchmarks.tools import save


def main():
    fit = boi.fit(boi.load_dataset("rotterdam"), "oig", sampler="gibbs", seed=1)
    az.plot_trace(fit.to_arviz(), var_names=["N", "omega"])
    pyplot.gcf().set_size_inches(9, 3.6)
    pyplot.tight_layout()
    save(pyplot.gcf(), "trace.png")
    register = boi.read_captures(ROOT / "docs/register.csv", id="client", time="date")
    trend = boi.estimate_groups(register, per="year", formula="~ sex", seed=1)
    save(boi.plots.groups(trend.population(by="sex")).figure, "trend.png")
