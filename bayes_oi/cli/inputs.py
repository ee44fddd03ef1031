"""Turn the options into data, models and priors."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bayes_oi._utils.validate import choice
from bayes_oi.cli.flags import READING_FLAGS, Flags
from bayes_oi.data.counts import Counts, with_source, with_warnings
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.data.grouped import Grouped, gathered, heading_of
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.models.priors import FAMILIES, Prior

if TYPE_CHECKING:
    import pandas as pd

    from bayes_oi.data.captures import Captures
    from bayes_oi.formulas.build import Specification
    from bayes_oi.reading.units import Units


class Data(NamedTuple):
    """What was read: tables by group, with the one label "" if there are none; or else rows."""

    source: str
    warnings: list[FitWarning]
    groups: dict[Any, Any]  # Of Counts, or of Captures
    frame: pd.DataFrame | None = None
    weights: str | None = None
    by: list[str] = []


def check_outputs(flags: Flags) -> None:
    """Refuse, before any work, a file that cannot be written or would destroy another."""
    paths = [path for path in (flags.report, flags.save) if path]
    for path in paths:
        if not path.expanduser().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if len({os.path.realpath(path) for path in [*paths, Path(flags.source)]}) <= len(paths):
        raise InputError(
            "An output file has the same name as the data or as another output. Choose a new name."
        )


def is_bundled(source: str) -> bool:
    """Whether a source names bundled data, and no file."""
    return source in list_datasets() and not os.path.isfile(source)


def _bundled(flags: Flags) -> Data:
    flags.refuse(
        [*READING_FLAGS, "per", "histories"],
        "bundled data",
    )
    if flags.formula:
        raise InputError("--formula needs a file with covariates; the bundled data have none.")
    data = load_dataset(flags.source)
    if flags.occasions is not None:
        data = with_source(Counts(data.frequencies, occasions=flags.occasions), data.source)
    return Data(data.source, [], {"": data})


def _per(groups: dict[str, Captures], per: str) -> dict[Any, Captures]:
    """Split each group by the calendar."""
    if list(groups) == [""]:
        return groups[""].by(per)
    parts = {
        f"{name}, {label}": part
        for name, captures in groups.items()
        for label, part in captures.by(per).items()
    }
    return Grouped(parts, f"{heading_of(groups)}, {per}")


def _groups(units: Units, flags: Flags, uses_times: bool) -> dict[Any, Any]:
    """Captures by group if the command can use their times, and otherwise counts."""
    from bayes_oi.inference.screening import screen_times, screened_tables
    from bayes_oi.reading.timed import captures_by_group, time_column

    if flags.time is None and flags.per is None and flags.histories is None:
        return screened_tables(units)
    if flags.time is not None and flags.per is None and not uses_times:
        raise InputError("Only estimate uses --time. The other commands take it with --per.")
    groups = captures_by_group(units, ordered=flags.histories != "lists")
    if flags.per:
        groups = _per(groups, flags.per)
    if uses_times and (flags.time is not None or flags.histories):
        flags.refuse(["pool_tail", "occasions"], "--time or --histories")
        return groups
    flags.refuse(["occasions"], "--per")
    key = time_column(units).key
    tables = {k: with_warnings(c.counts(), screen_times(c, key)) for k, c in groups.items()}
    return Grouped(tables, heading_of(groups))


def _from_file(flags: Flags, uses_times: bool) -> Data:
    from bayes_oi.inference.screening import screen_frame
    from bayes_oi.reading.request import Request
    from bayes_oi.reading.route import read_source
    from bayes_oi.reading.unit_frame import weighted_frame

    source = flags.source
    if source != "-" and not os.path.exists(source) and re.fullmatch(r"\w+", source):
        choice(source, list_datasets(), "file or data set")
    request = Request.of(**{name: getattr(flags, name) for name in (*READING_FLAGS, "occasions")})
    if not flags.formula:
        units = read_source(source, request)
        groups = _groups(units, flags, uses_times)
        warnings = gathered({name: list(data.warnings) for name, data in groups.items()})
        return Data(units.source, warnings, groups)
    flags.refuse(["time", "date_format", "per", "histories"], "--formula")
    units = read_source(source, request.for_formulas([*flags.formula, flags.inflation]))
    frame, weights = weighted_frame(units)
    warnings = [*units.warnings, *screen_frame(units, frame)]
    by = (
        [flags.by]
        if flags.by and flags.by in frame
        else [name.strip() for name in (flags.by or "").split(",") if name]
    )
    return Data(units.source, warnings, {}, frame, weights, by)


def read(flags: Flags, uses_times: bool) -> Data:
    """Load a bundled table, or read a file."""
    if flags.inflation != "~ 1" and not flags.formula:
        raise InputError("--inflation needs --formula.")
    data = _bundled(flags) if is_bundled(flags.source) else _from_file(flags, uses_times)
    if (top := flags.pool_tail) is None:
        return data
    pooled = {name: counts.pool_tail(top) for name, counts in data.groups.items()}
    groups = Grouped(pooled, heading_of(data.groups))
    return data._replace(groups=groups, source=f"{data.source} Counts from {top} up are pooled.")


def specifications(flags: Flags, data: Data) -> list[Specification]:
    """One for each --formula."""
    from bayes_oi.formulas.build import Specification

    return [
        Specification(formula, flags.inflation, None, data.weights, None, flags.pool_tail)
        for formula in flags.formula
    ]


def models(flags: Flags) -> list[str] | None:
    """The models named, if any."""
    if flags.model is not None:
        flags.refuse(["models", "mechanism"], "--model")
        return [flags.model]
    if flags.models is None:
        return None
    flags.refuse(["mechanism"], "--models")
    return re.findall(r"[^,\s]+", flags.models) or [""]


def denominators(flags: Flags) -> float | dict[str, float]:
    """One number for all groups, or one for each."""
    try:
        each = {
            label: float(value)
            for label, _, value in (text.rpartition("=") for text in flags.denominator)
        }
    except ValueError as error:
        raise InputError(
            "Write --denominator as a plain number, or as GROUP=NUMBER once for each group."
        ) from error
    return each[""] if list(each) == [""] else each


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


def priors(flags: Flags) -> dict[str, Prior]:
    """The priors by key. They are parsed, never evaluated."""
    found = dict(map(_prior, flags.prior))
    if len(found) < len(flags.prior):
        raise InputError("--prior is given twice for the same parameter.")
    return found
