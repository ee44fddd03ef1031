"""The commands and their options. Nothing numerical is imported until one runs."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click

from bayes_oi._text import paragraphs
from bayes_oi._version import __version__
from bayes_oi.errors import InputError

Decorator = Callable[[Any], Any]
_OUTPUT = click.Path(dir_okay=False, path_type=Path)


def _together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


_formats = _together(
    click.option("--json", is_flag=True, help="Print JSON alone on standard output."),
    click.option("--csv", is_flag=True, help="Print the table alone as CSV."),
)
_common = _together(
    click.argument("source"),
    click.option("--id", metavar="COLUMN", help="Identifiers, with one row a capture."),
    click.option("--count", metavar="COLUMN", help="Times seen; or 0/1 occasions, as a,b,c."),
    click.option("--frequency", metavar="COLUMN", help="How many units each row stands for."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--by", metavar="COLUMN", help="Analyse each group; with --formula, give each one's size."
    ),
    click.option(
        "--pool-tail", type=int, metavar="K", help="Treat counts from K up as 'K or more'."
    ),
    click.option(
        "--formula",
        multiple=True,
        metavar="'Y ~ X'",
        help="Use covariates. Repeat it to compare formulas.",
    ),
    click.option("--inflation", default="~ 1", metavar="'~ X'", help="Covariates for omega."),
    click.option(
        "--level", default=0.95, show_default=True, help="The probability in each interval."
    ),
    click.option("--seed", type=int, help="Makes the result repeatable."),
    _formats,
)
_choice_of_models = _together(
    click.option(
        "--mechanism",
        type=click.Choice(["avoidance", "once-only", "ghosts", "none"]),
        help="Why there are extra singletons: units avoid recapture (the default), some can be "
        "seen only once, or captures are misidentified. The three bases are fitted with and "
        "without it.",
    ),
    click.option("--models", metavar="A,B,...", help="Name the models instead, such as geo,oig."),
)
_sampling = _together(
    click.option(
        "--prior",
        multiple=True,
        metavar="KEY=PRIOR",
        help="Such as 'r=Gamma(1,1)'. Repeat it for more.",
    ),
    click.option(
        "--sampler",
        type=click.Choice(["collapsed", "gibbs"]),
        default="collapsed",
        show_default=True,
    ),
    click.option(
        "--r-update",
        type=click.Choice(["metropolis", "crt"]),
        default="metropolis",
        help="How gibbs updates r.",
    ),
    click.option("--draws", default=5000, show_default=True, help="Kept from each chain."),
    click.option("--chains", default=4, show_default=True),
    click.option("--tune", default=1000, show_default=True, help="Steps discarded first."),
    click.option("--thin", default=1, show_default=True, help="Steps for each draw kept."),
    click.option("--report", type=_OUTPUT, help="Also write a self-contained HTML page."),
)


def _run(command: str, given: dict[str, Any]) -> None:
    from bayes_oi.cli.analyses import run

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        run(command, SimpleNamespace(**given))
    except InputError as error:
        click.echo(paragraphs([f"Error: {error}"]), err=True)
        sys.exit(2)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="bayes-oi")
def main() -> None:
    """Estimate the size of a hidden population from how often each member was seen.

    SOURCE is a CSV, text or Excel file, - for standard input, or a bundled name. Start with:

    bayes-oi compare vancouver
    """


@main.command()
@_choice_of_models
@_common
@_sampling
def compare(**given: Any) -> None:
    """Weigh several models and average N over them."""
    _run("compare", given)


@main.command()
@click.option(
    "--model",
    default="oig",
    show_default=True,
    metavar="NAME",
    help="poi, geo or nb; with avoidance oip, oig or oinb; or a base after ztoi- or ghost-.",
)
@_common
@_sampling
@click.option("--save", type=_OUTPUT, help="Also write the fit as NetCDF.")
def fit(**given: Any) -> None:
    """Draw the posterior of N under one model."""
    _run("fit", given)


@main.command()
@_choice_of_models
@_common
@click.option(
    "--bootstrap", default=0, metavar="B", help="Take intervals from B bootstrap replicates."
)
def classical(**given: Any) -> None:
    """Give Chao, Zelterman, maximum likelihood and more."""
    _run("classical", given)


@main.command()
@_formats
def datasets(**given: Any) -> None:
    """List the bundled data with their sources."""
    _run("datasets", given)
