"""The commands, and the options that each takes. Nothing numerical is imported until one runs."""

import atexit
import gc
import io
import sys
from typing import Any

import click

from bayes_oi._utils.text import paragraphs
from bayes_oi._utils.version import __version__
from bayes_oi.cli.options import HEADINGS, OF_THE_FILE, Command
from bayes_oi.errors import InputError

_READING = [*OF_THE_FILE, "time", "date_format", "by", "per", "year_starts", "pool_tail"]
_ANY_ANALYSIS = [*_READING, "formula", "inflation", "dispersion", "level", "seed", "json", "csv"]
_REGISTERS = ["lists", "histories", "counts_only", "periods", "together", "apart", "linked"]
_CHAINS = ["draws", "chains", "tune", "thin", "jobs"]
_BAYESIAN = [*_ANY_ANALYSIS, *_REGISTERS, *_CHAINS, "prior", "allowance", "report"]
_NAMED = [*_BAYESIAN, "sampler", "r_update", "sweep"]
_TABLES = ["change", "denominator", "denominators", "min_seen", "save"]
_PUBLISHING = ["by", "denominators", "min_seen", "title", "population", "previous", "out"]


def _taking(*names: str, source: str = "SOURCE") -> dict[str, Any]:
    """What makes a command with these options."""
    options = [own for group in HEADINGS.values() for own in group if own.name in names]
    arguments = [click.Argument(["source"], metavar=source)] if source else []
    return {"cls": Command, "params": [*arguments, *options]}


def _run(command: str, params: dict[str, Any]) -> None:
    atexit.register(gc.freeze)  # A last search of the libraries for garbage would only delay.
    from bayes_oi.cli.analyses import run

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        run(command, {name: value for name, value in params.items() if value not in (None, ())})
    except InputError as error:
        click.echo(paragraphs([f"Error: {error}"]), err=True)
        sys.exit(2)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """Run a command. On Windows click would otherwise take the ~ of a formula for a folder."""
        return super().main(*arguments, **{**options, "windows_expand_args": False})


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="bayes-oi")
def main() -> None:
    """Estimate the size of a hidden population from how often each member was seen.

    SOURCE is a data file (CSV, Excel, MARK, Stata and more), - for standard input, or a bundled
    name. Start with:

    bayes-oi estimate bears_2016
    """


@main.command(**_taking(*_BAYESIAN, *_TABLES, "mechanism", "without"))
def estimate(**given: Any) -> None:
    """Estimate N over every model that suits the data. Start here."""
    _run("estimate", given)


@main.command(**_taking(*_NAMED, "mechanism", "without", "model", "models"))
def sensitivity(**given: Any) -> None:
    """Show how N moves with the priors and the mechanism.

    Unless models are named, it is the N of estimate.
    """
    _run("sensitivity", given)


@main.command(**_taking(*_NAMED, *_TABLES, "mechanism", "models"))
def compare(**given: Any) -> None:
    """Weigh the papers' models, or those that you name."""
    _run("compare", given)


@main.command(**_taking(*_NAMED, *_TABLES, "model"))
def fit(**given: Any) -> None:
    """Draw the posterior of N under one model, by default oig."""
    _run("fit", given)


@main.command(**_taking(*_ANY_ANALYSIS, "mechanism", "models", "bootstrap"))
def classical(**given: Any) -> None:
    """Give Chao, Zelterman, maximum likelihood and more."""
    _run("classical", given)


@main.command(**_taking(*_PUBLISHING, source="SAVED.nc"))
def publish(**given: Any) -> None:
    """Make every table, rate and change from what --save wrote.

    With --by, name the keys beside the year, such as sex,age.
    """
    _run("publish", given)


@main.command(**_taking("json", "csv", source=""))
def datasets(**given: Any) -> None:
    """List the bundled data with their sources."""
    _run("datasets", given)
