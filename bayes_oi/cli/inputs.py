"""From what was typed to the arguments of the public readers and verbs."""

import os
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import bayes_oi as boi
from bayes_oi._utils.validate import choice
from bayes_oi.cli.options import OF_THE_FILE
from bayes_oi.data.counts import Counts, with_source
from bayes_oi.data.grouped import like
from bayes_oi.errors import InputError
from bayes_oi.models.bases import BASES
from bayes_oi.models.priors import FAMILIES, Prior

Given: TypeAlias = dict[str, Any]
"""The options that were typed, by name."""

_OF_A_FILE = [*OF_THE_FILE, "time", "date_format", "lists", "per", "year_starts"]
_OF_A_VERB = (
    "mechanism level seed periods allowance linked draws chains tune thin sampler r_update sweep"
)


def among(given: Given, names: Iterable[str]) -> Given:
    """Those of some options that were typed."""
    return {name: given[name] for name in names if name in given}


def refuse(given: Given, names: Iterable[str], reason: str) -> None:
    """Refuse options that would otherwise be ignored."""
    for name in among(given, names):
        raise InputError(f"--{name.replace('_', '-')} does not go with {reason}.")


def models(command: str, given: Given) -> list[str] | None:
    """The models named, if any."""
    if "model" in given:
        refuse(given, ["models", "mechanism"], "--model")
        return [given["model"]]
    if "models" in given:
        refuse(given, ["mechanism"], "--models")
        return re.findall(r"[^,\s]+", given["models"]) or [""]
    return ["oig"] if command == "fit" else None


def takes_counts(command: str, given: Given) -> bool:
    """Whether the models are of counts. Only lognormal names both kinds, so --time decides."""
    names = models(command, given)
    is_told = bool(among(given, ["time", "lists", "histories"]))
    if among(given, ["counts_only", "pool_tail", "dispersion"]):
        return True
    if names is None:
        return command in ("compare", "classical")
    from bayes_oi.registers.histories.rates import LAWS

    laws = LAWS.keys() if is_told else LAWS.keys() - BASES.keys()
    return command == "classical" or not any("+" in name or name in laws for name in names)


def fits_together(command: str, given: Given) -> bool:
    """Whether one model is of all the years."""
    if "per" not in given:
        refuse(given, ["together", "apart"], "one span of time; add --per year")
        return False
    if takes_counts(command, given):
        refuse(given, ["together", "formula", "inflation"], "--per under a model of counts")
        return False
    if "apart" in given:
        refuse(given, ["together", "formula", "inflation"], "--apart")
    return "apart" not in given


def _bundled(given: Given) -> Counts:
    of_a_file = [name for name in _OF_A_FILE if name != "occasions"]
    refuse(given, [*of_a_file, "by", "histories"], "bundled data")
    refuse(given, ["formula"], "bundled data, which have no covariates")
    data = boi.load_dataset(given["source"])
    if "occasions" in given:
        return with_source(Counts(data.frequencies, occasions=given["occasions"]), data.source)
    return data


def _from_file(command: str, given: Given) -> Any:
    source = given["source"]
    if source != "-" and not os.path.exists(source) and re.fullmatch(r"\w+", source):
        choice(source, boi.list_datasets(), "file or data set")
    options = among(given, [*_OF_A_FILE, "by"])
    if "histories" in given:
        options["ordered"] = given["histories"] == "ordered"
    if fits_together(command, given) or among(given, ["formula", "inflation"]):
        others = among(given, ["inflation", "dispersion"]).values()
        options["formula"] = [*given.get("formula", ["~ 1"]), *others]
    options["counts_only"] = takes_counts(command, given)
    return boi.read_data(source, **options)


def read(command: str, given: Given) -> Any:
    """Counts, Captures, a dict of either by group, or a regression's rows."""
    is_bundled = given["source"] in boi.list_datasets() and not os.path.isfile(given["source"])
    data = _bundled(given) if is_bundled else _from_file(command, given)
    if "pool_tail" in given and isinstance(data, dict):
        return like(data, {k: own.pool_tail(given["pool_tail"]) for k, own in data.items()})
    if "pool_tail" in given and isinstance(data, Counts):
        return data.pool_tail(given["pool_tail"])
    return data


def source_of(data: Any, given: Given) -> str:
    """The line that says how the data were read."""
    first = next(iter(data.values())) if isinstance(data, dict) else data
    source = first.attrs["source"] if hasattr(first, "attrs") else first.source
    pooled = f" Counts from {given['pool_tail']} up are pooled." if "pool_tail" in given else ""
    return f"{source}{pooled}"


def _columns(data: Any) -> Any:
    return data.columns if hasattr(data, "attrs") else data.covariates.columns


def subgroups(data: Any, given: Given) -> list[str]:
    """The columns whose subgroups one model is to give."""
    if isinstance(data, dict) or "by" not in given:
        return []
    names = [given["by"]] if given["by"] in _columns(data) else given["by"].split(",")
    names = [name.strip() for name in names]
    for name in (own for own in names if not own.endswith("_band")):
        choice(name, [*_columns(data), *among(given, ["per"]).values()], "column")
    return names


def _formulas(data: Any, given: Given) -> list[str]:
    """Those that were typed, and in each, any column of --by that it lacks, as a factor."""
    from bayes_oi.formulas.text import columns_named, quoted

    formulas = []
    for formula in given.get("formula", ["~ 1"]):
        for name in subgroups(data, given):
            is_there = name == given.get("per") or name in columns_named(formula, [name])
            if name in _columns(data) and not is_there:
                values = data[name] if hasattr(data, "attrs") else _columns(data)[name]()
                term = f"C({quoted(name)})" if values.dtype.kind in "iuf" else quoted(name)
                formula = f"{formula} + {term}".replace("~ 1 + ", "~ ")
        formulas.append(formula)
    return formulas


def verb_options(command: str, data: Any, given: Given) -> Given:
    """The keywords of the verb, which refuses those that it cannot use."""
    options = among(given, [*_OF_A_VERB.split(), "inflation", "dispersion"])
    options["priors"] = priors(given.get("prior", ())) or None
    if "without" in given:
        options["effects"] = dict.fromkeys(",".join(given["without"]).split(","), False)
    if command == "fit" and len(given.get("formula", ())) > 1:
        raise InputError("fit takes one --formula; compare takes several.")
    if hasattr(data, "attrs"):
        is_ours = models(command, given) is None and command in ("estimate", "sensitivity")
        options["formula"] = _formulas(data, given) if is_ours else list(given["formula"])
        options |= {"weights": data.attrs["weights"]} | among(given, ["pool_tail"])
    elif isinstance(data, boi.Captures) and among(given, ["formula", "inflation", "per"]):
        options |= {"formula": _formulas(data, given)} | among(given, ["per", "year_starts"])
    return options


def denominators(given: Given) -> Any:
    """One number for all groups, one for each, or a file of them; or None."""
    if "denominators" in given:
        refuse(given, ["denominator"], "--denominators")
        return given["denominators"]
    texts = given.get("denominator", ())
    try:
        each = {label: float(value) for label, _, value in (t.rpartition("=") for t in texts)}
    except ValueError as error:
        raise InputError(
            "Write --denominator as a plain number, or as GROUP=NUMBER once for each group."
        ) from error
    if len(each) < len(texts) or ("" in each and len(each) > 1):
        raise InputError(
            "--denominator is given twice. Give one number for all, or GROUP=NUMBER for each group."
        )
    return each.get("", each or None)


def _prior(text: str) -> tuple[str, Prior]:
    hint = (
        f"Cannot read --prior {text!r}. "
        "Write it as 'r=Gamma(1,1)', "
        "'N=Power(-1,upper=5000)' or 'N=LogNormal.from_interval(800,3000)'."
    )
    if not (
        found := re.fullmatch(
            r"(\w+)[=~]([\w-]+?)(\.from_interval)?(?:\((.*)\)|:(.*))?", text.replace(" ", "")
        )
    ):
        raise InputError(hint)
    names = {name.lower(): name for name in FAMILIES}
    family: Any = FAMILIES[
        choice(names.get(re.sub("[-_]", "", found[2].lower()), found[2]), FAMILIES, "prior")
    ]
    parts = [part.rpartition("=") for part in (found[4] or found[5] or "").split(",") if part]
    try:
        return found[1], (family.from_interval if found[3] else family)(
            *[float(value) for key, _, value in parts if not key],
            **{key: float(value) for key, _, value in parts if key},
        )
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(hint) from error


def priors(texts: Iterable[str]) -> dict[str, Prior]:
    """The priors by key. They are parsed, never evaluated."""
    each = list(map(_prior, texts))
    if len(dict(each)) < len(each):
        raise InputError("--prior is given twice for the same parameter.")
    return dict(each)
