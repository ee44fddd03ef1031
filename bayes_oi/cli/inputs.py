"""Turn the options into data, models and priors."""

from __future__ import annotations

import os
import re
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from bayes_oi._validate import choice
from bayes_oi.data.counts import Counts
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.errors import InputError
from bayes_oi.models.catalogue import find_model, with_and_without
from bayes_oi.models.priors import FAMILIES, Prior

if TYPE_CHECKING:
    import pandas as pd


def refuse(given: SimpleNamespace, names: list[str], reason: str) -> None:
    """Refuse options that would otherwise be ignored."""
    for name in names:
        if getattr(given, name, None) not in (None, False, ()):
            raise InputError(f"--{name.replace('_', '-')} does not go with {reason}.")


def check_outputs(given: SimpleNamespace) -> None:
    """Refuse, before any work, a file that cannot be written or would destroy another."""
    paths = [path for name in ("report", "save") if (path := getattr(given, name, None))]
    for path in paths:
        if not path.expanduser().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if len({os.path.realpath(path) for path in [*paths, given.source]}) <= len(paths):
        raise InputError(
            "An output file has the same name as the data or as another output. Choose a new name."
        )


def _is_bundled(source: str) -> bool:
    return source in list_datasets() and not os.path.isfile(source)


def tables(given: SimpleNamespace) -> dict[str, Counts]:
    """The counts by group; one unnamed group without --by."""
    if given.inflation != "~ 1":
        raise InputError("--inflation needs --formula.")
    if _is_bundled(given.source):
        refuse(given, ["id", "count", "frequency", "sheet", "by"], "bundled data")
        groups = {"": load_dataset(given.source)}
    else:
        from bayes_oi.data.reading import read_counts, read_groups

        if (
            given.source != "-"
            and not os.path.exists(given.source)
            and re.fullmatch(r"\w+", given.source)
        ):
            choice(given.source, list_datasets(), "file or data set")
        count = given.count.split(",") if given.count and "," in given.count else given.count
        options = {
            "id": given.id,
            "count": count,
            "frequency": given.frequency,
            "sheet": given.sheet,
        }
        groups = (
            read_groups(given.source, by=given.by, **options)
            if given.by
            else {"": read_counts(given.source, **options)}
        )
    return (
        groups
        if given.pool_tail is None
        else {name: data.pool_tail(given.pool_tail) for name, data in groups.items()}
    )


def frame(given: SimpleNamespace) -> tuple[pd.DataFrame, str]:
    """The rows with their covariates, and how they were read."""
    from bayes_oi.data.reading import read_frame

    refuse(given, ["id", "count", "pool_tail", "bootstrap"], "--formula")
    if (
        getattr(given, "sampler", "collapsed") != "collapsed"
        or getattr(given, "r_update", "") == "crt"
    ):
        raise InputError("--sampler and --r-update do not go with --formula.")
    if _is_bundled(given.source):
        raise InputError("--formula needs a file with covariates; the bundled data have none.")
    words = re.findall(r"`([^`]+)`|([^\W\d][\w.]*)", " ".join([*given.formula, given.inflation]))
    return read_frame(given.source, given.sheet, [quoted or bare for quoted, bare in words])


def models(given: SimpleNamespace) -> list[str]:
    """The models named, or those of the mechanism."""
    if hasattr(given, "model"):
        return [find_model(given.model).name]
    if given.models is None:
        return with_and_without(given.mechanism or "avoidance")
    refuse(given, ["mechanism"], "--models")
    return [find_model(name).name for name in re.findall(r"[^,\s]+", given.models) or [""]]


def _prior(text: str) -> tuple[str, Prior]:
    hint = (
        f"Cannot read --prior {text!r}. Write it as 'r=Gamma(1,1)', 'N=Power(-1,upper=5000)' or "
        "'N=Rissanen()'."
    )
    if not (found := re.fullmatch(r"(\w+)[=~]([\w-]+?)(?:\((.*)\)|:(.*))?", text.replace(" ", ""))):
        raise InputError(hint)
    names = {name.lower(): name for name in FAMILIES}
    family: Any = FAMILIES[
        choice(names.get(re.sub("[-_]", "", found[2].lower()), found[2]), FAMILIES, "prior")
    ]
    parts = [part.rpartition("=") for part in (found[3] or found[4] or "").split(",") if part]
    try:
        return found[1], family(
            *[float(value) for key, _, value in parts if not key],
            **{key: float(value) for key, _, value in parts if key},
        )
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(hint) from error


def priors(given: SimpleNamespace) -> dict[str, Prior]:
    """The priors by key. They are parsed, never evaluated."""
    found = dict(map(_prior, given.prior))
    if len(found) < len(given.prior):
        raise InputError("--prior is given twice for the same parameter.")
    return found
