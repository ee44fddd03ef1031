"""Turn the options into data, models and priors."""

from __future__ import annotations

import os
import re
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_oi._utils.validate import choice
from bayes_oi.cli.flags import Flags
from bayes_oi.cli.help_groups import GROUPS
from bayes_oi.data.calendar import first_month
from bayes_oi.data.counts import Counts, with_source, with_warnings
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.data.design import Specification
from bayes_oi.data.grouped import Grouped, gathered, key_names, like, shared_units
from bayes_oi.data.keys import Joined, keys_of, parts_of
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.models.priors import FAMILIES, Prior
from bayes_oi.results.denominators import denominators as denominators_of
from bayes_oi.results.subgroups import split_rows

if TYPE_CHECKING:
    from bayes_oi.data.captures import Captures
    from bayes_oi.reading.request import Request
    from bayes_oi.reading.units import Units


class Data(NamedTuple):
    """What was read."""

    source: str
    warnings: list[FitWarning]
    whole: Any  # Counts, Captures, a dict of either by group, or a regression's rows
    options: dict[str, Any] = {}  # Those of the verb that go with these data
    by: list[str] = []  # The columns whose subgroups one model is to give

    @property
    def groups(self) -> dict[Any, Any]:
        """By group, with the one label "" if there are none."""
        return self.whole if isinstance(self.whole, dict) else {"": self.whole}


def check_outputs(flags: Flags) -> None:
    """Refuse, before any work, a file that cannot be written or would destroy another."""
    paths = [path for path in (flags.report, flags.save, *(flags.out or ())) if path]
    for path in paths:
        if not path.expanduser().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if len({os.path.realpath(path) for path in [*paths, Path(flags.source)]}) <= len(paths) or (
        flags.denominators and os.path.realpath(flags.denominators) in map(os.path.realpath, paths)
    ):
        raise InputError(
            "An output file has the same name as the data or as another output. Choose a new name."
        )


def is_bundled(source: str) -> bool:
    """Whether a source names bundled data, and no file."""
    return source in list_datasets() and not os.path.isfile(source)


def _bundled(flags: Flags) -> Data:
    for_a_file = f"{GROUPS['The file']} time date_format lists by per histories together".split()
    flags.refuse([name for name in for_a_file if name != "occasions"], "bundled data")
    if flags.formula:
        raise InputError("--formula needs a file with covariates; the bundled data have none.")
    data = load_dataset(flags.source)
    if flags.occasions is not None:
        data = with_source(Counts(data.frequencies, occasions=flags.occasions), data.source)
    return Data(data.source, [], data)


def _per(groups: dict[str, Captures], per: str, year_starts: int) -> dict[Any, Captures]:
    """Split each group by the calendar."""
    if list(groups) == [""]:
        return groups[""].by(per, year_starts=year_starts)
    split = {name: captures.by(per, year_starts=year_starts) for name, captures in groups.items()}
    parts = {
        Joined.of(*parts_of(name), label): part
        for name, own in split.items()
        for label, part in own.items()
    }
    at_least = max(shared_units(groups), *map(shared_units, split.values()))
    return Grouped(parts, [*key_names(groups), per], at_least)


def _names_a_model_of_dates(flags: Flags) -> bool:
    """Whether any name is such as gamma+turnover, and so cannot be a model of counts."""
    from bayes_oi.models.bases import BASES
    from bayes_oi.models.histories.rates import LAWS

    return any("+" in name or name in LAWS.keys() - BASES.keys() for name in models(flags) or ())


def _uses_histories(command: str, flags: Flags) -> bool:
    """Whether the models are of dates or lists. With --per, most commands take the counts."""
    if command == "classical":
        return False
    if flags.histories or flags.lists or flags.together or (flags.per and flags.formula):
        return True
    if flags.per and command != "estimate":
        return _names_a_model_of_dates(flags)
    return flags.time is not None


def _groups(units: Units, flags: Flags, uses_histories: bool) -> dict[Any, Any]:
    """Captures by group if the command can use their times, and otherwise counts."""
    from bayes_oi.inference.screening import screen_times, screened_tables
    from bayes_oi.reading.timed import captures_by_group, time_column

    if flags.per is None and not uses_histories:
        flags.refuse(["time", "lists"], "the classical estimators, unless --per splits the years")
        return screened_tables(units)
    groups = captures_by_group(units, ordered=flags.histories != "lists")
    if flags.per:
        groups = _per(groups, flags.per, flags.year_starts)
    if uses_histories:
        return groups
    flags.refuse(["occasions"], "--per")
    key = time_column(units).key
    tables = {k: with_warnings(c.counts(), screen_times(c, key)) for k, c in groups.items()}
    return like(groups, tables)


def _columns_named(by: str | None, columns: Container[str]) -> list[str]:
    if by and by in columns:
        return [by]
    return [name.strip() for name in (by or "").split(",") if name]


def _whole_register(request: Request, flags: Flags) -> Data:
    from bayes_oi.formulas.text import quoted
    from bayes_oi.reading.route import read_source
    from bayes_oi.reading.timed import captures_by_group

    if flags.together and not flags.per:
        raise InputError("--together fits the years as one, so it needs --per year.")
    sides = [f"~{text.rpartition('~')[2]}" for text in (*flags.formula, flags.inflation)]
    units = read_source(flags.source, request.for_formulas(sides))
    captures = captures_by_group(units, ordered=flags.histories != "lists")[""]
    assert captures.covariates is not None
    by = _columns_named(flags.by, captures.covariates.columns)
    # Without a formula, each column of --by is a factor.
    kinds = {
        name: captures.covariates.coded(name).levels.dtype.kind for name in by if not flags.formula
    }
    terms = [f"C({quoted(k)})" if kind in "iuf" else quoted(k) for k, kind in kinds.items()]
    options = {"formula": list(flags.formula) or f"~ {' + '.join(terms) or 1}"}
    options |= {"per": flags.per, "year_starts": flags.year_starts} if flags.per else {}
    return Data(units.source, list(captures.warnings), captures, options, by)


def _from_file(command: str, flags: Flags) -> Data:
    from bayes_oi.inference.screening import screen_frame
    from bayes_oi.reading.request import Request
    from bayes_oi.reading.route import read_source
    from bayes_oi.reading.unit_frame import weighted_frame

    source = flags.source
    if source != "-" and not os.path.exists(source) and re.fullmatch(r"\w+", source):
        choice(source, list_datasets(), "file or data set")
    request = Request.of(**flags.given(Request), needs_dates=bool(flags.per))
    uses_histories = _uses_histories(command, flags)
    if uses_histories:
        flags.refuse(["pool_tail", "occasions"], "--time, --lists or --histories")
    is_one_model = flags.formula or flags.together or flags.inflation != "~ 1"
    if uses_histories and is_one_model:
        return _whole_register(request, flags)
    if not flags.formula:
        units = read_source(source, request)
        groups = _groups(units, flags, uses_histories)
        warnings = gathered({name: list(data.warnings) for name, data in groups.items()})
        return Data(units.source, warnings, groups[""] if list(groups) == [""] else groups)
    dated = ["time", "date_format", "per", "histories", "lists"]
    flags.refuse(dated, "--formula in the classical estimators")
    formulas = [*flags.formula, flags.inflation, flags.dispersion]
    units = read_source(source, request.for_formulas(formulas))
    frame, weights = weighted_frame(units)
    warnings = [*units.warnings, *screen_frame(units, frame)]
    options = {"formula": list(flags.formula), "weights": weights, "pool_tail": flags.pool_tail}
    return Data(units.source, warnings, frame, options, _columns_named(flags.by, frame))


def read(command: str, flags: Flags) -> Data:
    """Load a bundled table, or read a file."""
    first_month(flags.year_starts, flags.per)
    data = _bundled(flags) if is_bundled(flags.source) else _from_file(command, flags)
    if (top := flags.pool_tail) is None:
        return data
    data = data._replace(source=f"{data.source} Counts from {top} up are pooled.")
    if flags.formula:
        return data
    pooled = {name: counts.pool_tail(top) for name, counts in data.groups.items()}
    return data._replace(whole=pooled[""] if list(pooled) == [""] else like(data.whole, pooled))


def check_groups(flags: Flags, data: Data) -> None:
    """Refuse, before the fit, a column, a label or denominators that the groups will not match."""
    per = data.options.get("per", "")
    if isinstance(data.whole, dict):
        keys = keys_of(data.whole, key_names(data.whole))
    elif names := list(dict.fromkeys([*filter(None, [per]), *data.by])):
        from bayes_oi.formulas.build import build_design
        from bayes_oi.formulas.register import build_register

        formula = np.ravel(data.options["formula"])[0].item()
        asked = Specification(formula, flags.inflation, weights=data.options.get("weights"))
        if "weights" in data.options:
            design = build_design(data.whole, asked).design
        else:
            design = build_register(
                data.whole, asked, per, flags.periods, flags.year_starts
            ).register.design
        keys = keys_of(split_rows(design, names).seen, names)
    else:
        return
    for label in flags.change or ():
        keys.find(label)
    if flags.denominator or flags.denominators:
        denominators_of(denominators(flags), keys)


def models(flags: Flags) -> list[str] | None:
    """The models named, if any."""
    if flags.model is not None:
        flags.refuse(["models", "mechanism"], "--model")
        return [flags.model]
    if flags.models is None:
        return None
    flags.refuse(["mechanism"], "--models")
    return re.findall(r"[^,\s]+", flags.models) or [""]


def denominators(flags: Flags) -> float | dict[str, float] | Path:
    """One number for all groups, one for each, or a file of them."""
    if flags.denominators:
        flags.refuse(["denominator"], "--denominators")
        return Path(flags.denominators)
    try:
        each = {
            label: float(value)
            for label, _, value in (text.rpartition("=") for text in flags.denominator)
        }
    except ValueError as error:
        raise InputError(
            "Write --denominator as a plain number, or as GROUP=NUMBER once for each group."
        ) from error
    if len(each) < len(flags.denominator) or ("" in each and len(each) > 1):
        raise InputError(
            "--denominator is given twice. Give one number for all, or GROUP=NUMBER for each group."
        )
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
