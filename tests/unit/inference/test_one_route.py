"""The same question gets the same answer, and no option is lost, whatever the route."""

import dataclasses
import functools
import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.inference.options import Options
from bayes_oi.priors import Beta, LogNormal
from tests.tools import Z, as_json, run

RNG = np.random.default_rng(5)
UNIT = RNG.integers(260, size=520)
RECORDS = pd.DataFrame(
    {
        "id": UNIT,
        "date": np.datetime64("2021") + RNG.integers(730, size=520).astype("m8[D]"),
        "sex": np.array(["F", "M"])[UNIT % 2],
        "band": 1 + UNIT // 2 % 3,
    }
)
CAPTURES = boi.Captures.from_records(RECORDS["id"], RECORDS["date"], covariates=RECORDS.iloc[:, 2:])
ROWS = RECORDS.groupby(["id", "sex", "band"]).size().rename("count").reset_index().iloc[:, 1:]
COUNTS = boi.Counts.from_counts(ROWS["count"])
QUICK = {"draws": 30, "chains": 2, "seed": 1}
NO_EFFECTS = dict.fromkeys(["turnover", "follow-ups", "pause", "response", "once-only"], False)

KINDS = {
    "counts": (COUNTS, {}, "oinb"),
    "rows": (ROWS, {"formula": "count ~ sex"}, "oinb"),
    "dates": (CAPTURES, {"periods": 3}, "gamma+avoidance"),
    "years": (CAPTURES, {"periods": 3, "per": "year"}, "gamma+avoidance"),
}
OTHER_VALUES = {
    "mechanism": "none",
    "priors": {"omega": Beta(30, 10)},
    "model_priors": [0, 1],
    "sampler": "gibbs",
    "r_update": "crt",
    "sweep": "paper",
    "draws": 40,
    "year_starts": 4,
    "chains": 3,
    "tune": 40_000,
    "thin": 2,
    "seed": 2,
    "level": 0.5,
    "periods": 4,
    "effects": {**NO_EFFECTS, "avoidance": True},
    "per": "quarter",
    "formula": "count ~ band",
    "inflation": "~ sex",
    "dispersion": "~ sex",
    "exposure": "band",
    "weights": "band",
    "occasions": 12,
    "pool_tail": 3,
    "initvals": {"p": 0.9},
    "latent": True,
    "linked": True,
    "alternatives": [{"N": boi.priors.Power(-2)}],
    "by": "place",
    "allowance": None,  # Whichever is not the verb's default
}
NAME_THE_MODELS = ("model", "models")
CHANGE_NO_RESULT = ("n_jobs",)


def options_of(verb):
    """Those of its signature; and if it passes others on, every one that any verb has."""
    parameters = list(inspect.signature(getattr(boi, verb)).parameters.values())[1:]
    names = {p.name for p in parameters if p.kind != p.VAR_KEYWORD}
    if parameters[-1].kind == parameters[-1].VAR_KEYWORD:
        names |= {field.name for field in dataclasses.fields(Options)}
    return sorted(names - {*NAME_THE_MODELS, *CHANGE_NO_RESULT})


def call(verb, kind, **changes):
    data, options, model = KINDS[kind]
    arguments = []
    if verb in ("fit", "sensitivity"):
        arguments = [model]
        if (verb, kind) == ("sensitivity", "years"):  # Its usual rows would take minutes.
            options = options | {"alternatives": []}
    elif verb.startswith("compare"):
        arguments = [[model, "geo"] if model == "oinb" else ["equal+avoidance", model]]
    elif data is CAPTURES:
        options = options | {"effects": NO_EFFECTS}
    if verb.endswith("groups") and kind != "years":
        data = {"a": data}
    result = getattr(boi, verb)(data, *arguments, **QUICK | options | changes)
    if isinstance(result, pd.DataFrame):
        return result.to_csv()
    draws = result.average() if isinstance(result, boi.Comparison) else result.draws
    weights = getattr(result, "probabilities", None)
    kept = [list(fit.draws) for fit in getattr(result, "fits", {}).values()]
    with np.printoptions(threshold=10**6):
        return str(result), repr(draws), weights, kept


@functools.cache
def baseline(verb, kind):
    return call(verb, kind)


def test_what_one_verb_cannot_use_is_refused_by_name():
    with pytest.raises(boi.InputError, match="level"):
        boi.fit(COUNTS, "geo", level=0.5)
    with pytest.raises(boi.InputError, match="latent"):
        boi.compare_groups({"a": COUNTS}, ["geo"], latent=True)


VERBS = ["fit", "compare", "estimate", "sensitivity", "estimate_groups", "compare_groups"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("verb", VERBS)
def test_every_option_acts_or_is_refused(verb, kind):
    try:
        baseline(verb, kind)
    except boi.InputError as error:
        assert "estimate_groups" in str(error) or verb.endswith("groups")
        return
    lost = []
    for name in options_of(verb):
        try:
            value = "estimate" not in verb if name == "allowance" else OTHER_VALUES[name]
            if call(verb, kind, **{name: value}) == baseline(verb, kind):
                lost.append(name)
        except boi.InputError:
            continue
    assert not lost
    assert set(lost) <= ({"initvals"} if kind == "counts" else set())


def test_the_walk_has_a_value_for_every_option():
    assert {name for verb in VERBS for name in options_of(verb)} == set(OTHER_VALUES)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"formula": "band ~ sex"}, "nothing on its left"),
        ({"formula": "~ sex", "priors": {"pair_1_2": LogNormal(0, 1)}}, "pair_1_2"),
        ({"dispersion": "~ sex"}, "dispersion"),
        ({"exposure": "band"}, "exposure"),
        ({"draw": 5}, "draw"),
    ],
)
def test_an_option_that_cannot_act_is_refused_by_name(changes, cause):
    with pytest.raises(boi.InputError, match=cause):
        call("estimate_groups", "years", **changes)


def test_a_bare_denominator_twice_and_no_column_are_refused(tmp_path):
    ROWS.to_csv(tmp_path / "rows.csv", index=False)
    twice = ["--denominator", 10**5, "--denominator", 10**6]
    options = ["--count", "count", "--by", "sex", "--model", "geo", "--draws", 20, *twice]
    assert "given twice" in run("fit", tmp_path / "rows.csv", *options, code=2).stderr
    with pytest.raises(boi.InputError, match="by must name"):
        boi.fit(CAPTURES, "equal", per="year", **QUICK).population(by=None)


def test_a_formula_of_one_changes_nothing():
    plain, with_one = (
        boi.estimate(CAPTURES, formula=formula, periods=3, effects=NO_EFFECTS, **QUICK)
        for formula in (None, "~ 1")
    )
    assert (plain.average() == with_one.average()).all() and str(plain) == str(with_one)


def test_a_dot_is_the_columns_written_out():
    dot, spelled = (boi.fit(CAPTURES, "equal", formula=f, **QUICK) for f in ("~ .", "~ sex + band"))
    assert str(dot) == str(spelled)


def test_the_years_power_depends_on_the_records_alone():
    each = [("classes+avoidance", "~ sex"), ("equal", "~ 1")]
    first, second = (boi.fit(CAPTURES, m, per="year", formula=f, **QUICK) for m, f in each)
    assert first.register.power == second.register.power
    other = dataclasses.replace(second.register, power=0.5)
    old = dataclasses.replace(second, problem=dataclasses.replace(second.problem, register=other))
    with pytest.raises(boi.InputError, match="different powers"):
        boi.compare([first, old])


def test_mu_is_among_the_draws_of_one_year():
    fit = boi.fit(CAPTURES, "gamma", periods=3, **QUICK)
    exported = fit.to_arviz(prior=True)
    for group in ("posterior", "prior", "log_prior"):
        assert exported[group]["mu"].shape == fit.draws["N"].shape


@pytest.mark.parametrize(
    ("data", "model"),
    [(boi.load_dataset("flare_stars"), "ztoi-geo"), (CAPTURES, "equal+once-only")],
)
def test_extrapolate_and_simulate_agree_on_less_effort_under_a_once_only_class(data, model):
    fit = boi.fit(data, model, draws=500, seed=1)
    thinned = fit.extrapolate(0.25)
    each = (boi.simulate(fit, effort=0.25, seed=seed) for seed in range(100))
    simulated = np.array([(own.counts() if data is CAPTURES else own).n for own in each])
    error = np.hypot(simulated.std() / 10, thinned.std() / 10)
    assert abs(simulated.mean() - thinned.mean()) < Z * error


NAMES = st.sampled_from(["a,b", "Sex", "_group", "year", "Year", "class"])


def medians(captures, column):
    fit = boi.fit(captures, "equal", formula=f"~ `{column}`", periods=3, **QUICK)
    return fit.population(by=column).table["median"].tolist()


@settings(max_examples=8)
@given(NAMES, st.sampled_from([("F", "M"), ("A, b", "a, B"), ("_1", "_2")]), st.randoms())
def test_neither_names_nor_the_order_of_rows_matter(column, levels, random):
    rows = RECORDS.sample(frac=1, random_state=random.randrange(100))
    own = pd.DataFrame({column: rows["sex"].map(dict(zip("FM", levels, strict=True)))})
    ids = rows["id"].map(lambda number: f"_K,{999 - number}")
    renamed = boi.Captures.from_records(ids, rows["date"], covariates=own)
    assert medians(renamed, column) == medians(CAPTURES, "sex")


@pytest.mark.parametrize("together", [[], ["--per", "year", "--together"]])
def test_the_command_python_and_a_saved_file_agree(together, tmp_path):
    RECORDS.to_csv(tmp_path / "visits.csv", index=False)
    flags = "--id id --time date --periods 3 --formula ~sex --by sex --draws 30 --chains 2 --seed 1"
    printed = as_json("fit", tmp_path / "visits.csv", "--model", "gamma", *flags.split(), *together)
    per = "year" if together else None
    result = boi.compare(CAPTURES, ["gamma"], periods=3, per=per, formula="~ sex", **QUICK)
    result.save(tmp_path / "saved.nc")
    for own in (result, boi.load(tmp_path / "saved.nc")):
        table = own.population(by=["year", "sex"] if together else "sex").table
        rows = printed["table" if together else "subgroups"]
        assert table["median"].tolist() == [row["median"] for row in rows]


def test_sensitivity_tests_the_model_of_the_years():
    options = {"per": "year", "formula": "~ sex", "periods": 3, **QUICK}
    table = boi.sensitivity(CAPTURES, "equal", **options)
    fit = boi.fit(CAPTURES, "equal", **options)
    assert table["log_evidence"][0] == fit.log_evidence().value
    assert (table["ratio_lower"] < table["ratio_upper"]).all()
