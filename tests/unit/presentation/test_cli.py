import csv
import re
import subprocess
import sys

import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.priors import Gamma, Power
from tests.simulated.populations import population
from tests.tools import as_json, run

LABELS = ["=1+1", "<script>$\\x$</script>", "[bold]x[/]"]


@pytest.fixture
def grouped(tmp_path):
    rows = [
        f"{label},{count},{units}"
        for label in LABELS[:2]
        for count, units in enumerate([90, 30, 12, 5], 1)
    ]
    (tmp_path / "groups.csv").write_text(
        "\n".join(["place,count,frequency", *rows, f"{LABELS[2]},1,7"])
    )
    return tmp_path / "groups.csv"


@pytest.mark.parametrize("command", ["compare", "fit", "classical"])
@pytest.mark.parametrize("name", ["vancouver", "family_violence"])
def test_the_answer_comes_first_and_fits_80_columns(command, name):
    lines = run(command, name, "--seed", 1).stdout.splitlines()
    assert lines[0].startswith(f"{boi.load_dataset(name).n:,} units were seen")
    assert max(map(len, lines)) < 80


def test_a_crowded_table_loses_nothing():
    table = "count,frequency\n1,900000000\n2,200000\n3,1000\n4,300\n"
    text = run(
        "compare",
        "-",
        "--prior",
        "r=Gamma(.1,.1)",
        "--mechanism",
        "once-only",
        "--level",
        0.999,
        "--seed",
        1,
        input=table,
    ).stdout
    assert "infinite-mean" in text
    assert max(map(len, text.splitlines())) < 80


def test_options_reach_the_fit():
    found = as_json(
        "fit",
        "vancouver",
        "--model",
        "oinb",
        "--prior",
        "r=Gamma(2, 1)",
        "--prior",
        "N=power(0,upper=3e3)",
        "--sampler",
        "gibbs",
        "--r-update",
        "crt",
        "--draws",
        300,
        "--seed",
        5,
        "--level",
        0.8,
        "--pool-tail",
        5,
    )
    priors = {"r": Gamma(2, 1), "N": Power(0, 3000)}
    fit = boi.fit(
        boi.load_dataset("vancouver").pool_tail(5),
        "oinb",
        priors=priors,
        sampler="gibbs",
        r_update="crt",
        draws=300,
        seed=5,
    )
    assert found["N"] == fit.summary(level=0.8).loc["N", ["median", "lower", "upper"]].to_dict()
    assert [warning["code"] for warning in found["warnings"]] == [
        warning.code for warning in fit.warnings
    ]


def test_json_is_valid_with_infinite_values():
    assert (
        as_json("fit", "vancouver", "--model", "nb", "--prior", "r=Gamma(1,1)")["table"][0]["mean"]
        == "inf"
    )
    table = {row["estimator"]: row for row in as_json("classical", "dice_snakes")["table"]}
    assert (table["mle:oinb"]["N"], table["chao"]["aic"]) == ("inf", None)
    assert [row["name"] for row in as_json("datasets")["table"]] == boi.list_datasets()


def test_a_mechanism_in_words_from_standard_input():
    found = as_json(
        "compare", "-", "--mechanism", "ghosts", input="count,frequency\n1,59\n2,8\n3,3\n"
    )
    assert [row["model"] for row in found["table"]] == [
        "poi",
        "geo",
        "nb",
        "ghost-poi",
        "ghost-geo",
        "ghost-nb",
    ]
    assert "standard input as a frequency table" in found["source"]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("compare vancover", "Did you mean 'vancouver'"),
        ("compare no/such.csv", "No such file"),
        ("fit vancouver --model oigg", "Unknown model"),
        ("fit vancouver --prior omega=Beta(1)", "Write it as"),
        ("fit vancouver --prior omega=print(1)", "Unknown prior"),
        ("compare vancouver --models geo --mechanism ghosts", "does not go"),
        ("compare vancouver --by year", "bundled"),
        ("compare vancouver --json --csv", "does not go"),
        ("compare vancouver --mechanism ghosts --pool-tail 4", "open top"),
        ("compare vancouver --report no/folder.html", "no folder"),
        ("classical vancouver --level 95", "between 0 and 1"),
        ("fit vancouver --formula y~x", "covariates"),
    ],
)
def test_bad_input_exits_with_2(arguments, says):
    result = run(*arguments.split(), code=2)
    assert says in " ".join(result.stderr.split())
    assert result.stdout == ""


def test_the_data_are_never_overwritten(grouped):
    before = grouped.read_text()
    run("compare", grouped, "--by", "place", "--report", grouped, code=2)
    assert grouped.read_text() == before


def test_users_labels_stay_text(grouped, tmp_path):
    text = run("compare", grouped, "--by", "place", "--report", tmp_path / "out.html").stdout
    assert "[bold]x[/]: There are no recaptures" in text
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    for command in ("compare", "classical"):
        rows = csv.DictReader(run(command, grouped, "--by", "place", "--csv").stdout.splitlines())
        assert {row["group"] for row in rows} == {"'=1+1", *LABELS[1:]}


def test_the_report_stands_alone(tmp_path):
    run("compare", "vancouver", "--seed", 42, "--draws", 500, "--report", tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert [source[:10] for source in re.findall('(?:src|href)="([^"]*)', page)] == [
        "data:image"
    ] * 8
    for words in (
        "886 units were seen",
        "Warning: poor-fit",
        "zelterman",
        "seed 42",
        "InverseGamma(0.1, 0.1)",
        "Tancredi",
        boi.__version__,
    ):
        assert words in page


@pytest.mark.slow
def test_formulas(tmp_path):
    population(np.random.default_rng(1), 1500).query("count > 0").to_csv(
        tmp_path / "seen.csv", sep=";"
    )
    common = (tmp_path / "seen.csv", "--formula", "count ~ sex + age")
    found = as_json(
        "fit",
        *common,
        "--by",
        "sex",
        "--draws",
        500,
        "--save",
        tmp_path / "fit.nc",
        "--report",
        tmp_path / "out.html",
    )
    assert (
        sum(row["seen"] for row in found["subgroups"])
        == found["n"]
        == boi.load(tmp_path / "fit.nc").data.n
    )
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.index(">sex</th>") < page.index("The whole population")
    found = as_json(
        "compare",
        *common,
        "--formula",
        "count ~ 1",
        "--models",
        "geo,oig",
        "--draws",
        500,
        "--seed",
        1,
        "--prior",
        "omega=Beta(1,2)",
    )
    assert max(found["table"], key=lambda row: row["probability"])["model"] == "oig (1)"
    assert "sex[T.m]" in run("classical", *common, "--models", "oig").stdout


def test_bears_by_year(shared_data):
    found = as_json("compare", shared_data / "bear_captures.csv", "--id", "id", "--by", "year")
    assert [row["n"] for row in found["table"]] == [1016, 336, 636, 344, 1154]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [("--help", "numpy"), ("fit --help", "numpy"), ("compare rotterdam", "arviz")],
)
@pytest.mark.slow
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bayes_oi", *arguments.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not {unwanted, "matplotlib"} & imported
