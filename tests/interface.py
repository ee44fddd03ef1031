"""Describe the public interface, so that a release's can be kept and held to."""

import inspect
import io
import json
import warnings

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

import bayes_oi as boi
from bayes_oi import classical, plots, priors
from bayes_oi.cli import main

TABLE = "place,count,frequency\n" + "".join(
    f"{place},{count},{units}\n" for place in "ab" for count, units in enumerate([90, 30, 12, 5], 1)
)
COLUMNS = "--count count --frequency frequency --draws 50"
FORMULA = "--formula count~place --frequency frequency"
COMMANDS = [
    f"compare - {COLUMNS}",
    f"compare - {COLUMNS} --by place",
    f"fit - {COLUMNS}",
    f"fit - {COLUMNS} --by place",
    f"fit - {FORMULA} --draws 50 --by place",
    f"compare - {FORMULA} --draws 50 --models geo,oig",
    "classical dice_snakes --models geo --bootstrap 20",
    "classical - --models geo --by place",
    f"classical - {FORMULA} --models geo",
    "datasets",
    f"estimate - {COLUMNS}",
    f"estimate - {COLUMNS} --by place --change a b --denominator 1000",
    f"estimate - {FORMULA} --draws 50 --by place",
    "sensitivity dice_snakes --model geo --draws 50",
    "estimate - --id id --time date --periods 3 --draws 50",
    "estimate - --id id --time date --periods 3 --per year --draws 50",
    "estimate - --histories lists --draws 50",
    "estimate - --id id --time date --periods 3 --per year --together --min-seen 5 --draws 50",
]
LISTS = "gp,police,freq\n1,0,90\n0,1,60\n1,1,30\n"
RNG = np.random.default_rng(3)
RECORDS = pd.DataFrame(
    {
        "id": RNG.integers(200, size=400),
        "date": np.datetime64("2021") + RNG.integers(730, size=400).astype("m8[D]"),
    }
).to_csv(index=False)


def parameters(function):
    """Each parameter's name and kind, and its default if it has one."""
    return {
        p.name: [p.kind.name, *[repr(p.default)] * (p.default is not p.empty)]
        for p in inspect.signature(function).parameters.values()
    }


def members(value):
    """The public attributes of a result, with the parameters of those that are methods."""
    names = [name for name in dir(value) if not name.startswith("_")]
    return {n: parameters(m) if inspect.ismethod(m := getattr(value, n)) else {} for n in names}


def results():
    data, frame = boi.load_dataset("dice_snakes"), pd.read_csv(io.StringIO(TABLE))
    fit, mle = boi.fit(data, "oinb", draws=50), classical.mle(data, "oig")
    regression = boi.fit_regression("count ~ place", frame, "oig", weights="frequency", draws=50)
    groups = boi.estimate_groups({"a": data, "b": data}, draws=50)
    captures = boi.read_captures(io.StringIO(RECORDS), "id", "date")
    dated = boi.estimate(captures, "none", periods=4, draws=50)
    together = boi.estimate_groups(captures, per="year", mechanism="none", periods=4, draws=50)
    return {
        "together": together,
        "register fit": together.analysis.best,
        "Pooled": groups.pooled(),
        "Captures": captures,
        "dated estimate": dated,
        "dated fit": dated.best,
        "Counts": data,
        "estimate": boi.estimate(data, draws=50),
        "Groups": groups,
        "Change": groups.change("a", "b"),
        "LogNormal": priors.LogNormal(0, 1),
        "Fit": fit,
        "Evidence": fit.log_evidence(),
        "Check": fit.check(),
        "Loo": fit.loo(),
        "Comparison": boi.compare(data, draws=50),
        "regression": regression,
        "population": regression.population(by="place"),
        "mle": mle,
        "chao": classical.chao(data),
        "bootstrap": classical.bootstrap(mle, replicates=20),
        "inflation_test": classical.inflation_test(data, "geo"),
        "mle_regression": classical.mle_regression(
            "count ~ place", frame, "oig", weights="frequency"
        ),
    }


def tables(found):
    data, scenario = found["Counts"], {"model": "geo", "N": 99, "params": {"p": 0.5}}
    return {name: result.table for name, result in found.items() if hasattr(result, "table")} | {
        "check_timing": boi.check_timing(found["Captures"]),
        "summary": found["Fit"].summary(),
        "summary rows": found["Fit"].summary().T,
        "regression summary": found["regression"].summary(),
        "regression summary rows": found["regression"].summary().T,
        "estimate summary": found["estimate"].summary(),
        "estimate summary rows": found["estimate"].summary().T,
        "groups summary": found["Groups"].summary(),
        "for_publication": found["together"].for_publication(min_seen=5),
        "rates": found["Groups"].rates(1000),
        "influence": found["regression"].influence(),
        "sensitivity": boi.sensitivity(data, "geo", draws=50),
        "compare_groups": boi.compare_groups({"a": data}, ["geo"], draws=50),
        "study": boi.study(scenario, replicates=2, n_jobs=1),
        "study rows": boi.study(scenario, replicates=2, n_jobs=1, summary=False),
        "classical": classical.table(data),
        "classical rows": classical.table(data).T,
    }


def printed(command):
    """The keys of a command's JSON and of its table's rows, and the header of its CSV."""

    def run(flag):
        # The last --periods counts. Four rule out more models than three, which is quicker.
        quicker = ["--mechanism", "none", "--periods", "4"] if "--time" in command else []
        arguments = [*command.split(), *quicker, flag]
        text = RECORDS if "--time" in command else LISTS if "--histories" in command else TABLE
        return CliRunner().invoke(main, arguments, input=text, catch_exceptions=False).stdout

    whole = json.loads(run("--json"))
    lists = {key: list(rows[0]) for key, rows in whole.items() if key in ("table", "subgroups")}
    return {"json": list(whole), **lists, "csv": run("--csv").splitlines()[0].split(",")}


def signatures():
    with warnings.catch_warnings(action="ignore"):
        found = results()
        modules = {module.__name__: module for module in (boi, classical, plots, priors)}
        never_built_by_hand = (
            boi.Captures,
            boi.Fit,
            boi.Comparison,
            boi.Groups,
            boi.InputError,
            classical.Estimate,
        )
        return {
            "names": {
                f"{home}.{name}": parameters(value)
                if callable(value) and value not in never_built_by_hand
                else {}
                for home, module in modules.items()
                for name in module.__all__
                for value in [getattr(module, name)]
            },
            "results": {name: members(result) for name, result in found.items()},
            "columns": {name: list(table.columns) for name, table in tables(found).items()},
            "flags": {
                name: [p.opts[0] for p in command.params if isinstance(p, click.Option)]
                for name, command in main.commands.items()
            },
        }


def output():
    with warnings.catch_warnings(action="ignore"):
        return {command: printed(command) for command in COMMANDS}


def describe():
    """The whole interface, as a release keeps it in `fixtures/interface_*.json`."""
    return signatures() | {"output": output()}
