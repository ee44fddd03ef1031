"""The commands and their options. Nothing numerical is imported until one runs."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bayes_oi._utils.text import paragraphs
from bayes_oi._utils.version import __version__
from bayes_oi.cli.help_groups import GroupedHelp
from bayes_oi.errors import InputError

Decorator = Callable[[Any], Any]
_OUTPUT = click.Path(dir_okay=False, path_type=Path)


def _stacked(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


_formats = _stacked(
    click.option("--json", is_flag=True, default=None, help="Print JSON alone on standard output."),
    click.option("--csv", is_flag=True, default=None, help="Print the table alone as CSV."),
)
_common = _stacked(
    click.argument("source"),
    click.option("--id", metavar="COLUMN", help="Identifiers, with one row a capture; or a,b."),
    click.option("--event", metavar="COLUMN", help="Count a unit once in each of these cases."),
    click.option("--count", metavar="COLUMN", help="Times seen; or 0/1 occasions, as a,b,c."),
    click.option("--frequency", metavar="COLUMN", help="How many units each row stands for."),
    click.option(
        "--occasions",
        type=int,
        metavar="T",
        help="The chances to be seen, if no count can pass them.",
    ),
    click.option("--encoding", metavar="NAME", help="That of a text file, such as cp1250."),
    click.option(
        "--layout",
        metavar="NAME",
        help="How the table is laid out, such as transposed; a refusal names the choices.",
    ),
    click.option(
        "--header/--no-header", default=None, help="Whether the first row names the columns."
    ),
    click.option(
        "--last-row",
        type=click.Choice(["total", "data"]),
        help="What a last row that equals the others' sum is.",
    ),
    click.option(
        "--missing",
        multiple=True,
        metavar="VALUE",
        help="An id, count or date that stands for no value, such as 999. Repeat it for more.",
    ),
    click.option(
        "--join-spellings", is_flag=True, default=None, help="Take K007, k007 and K-7 for one."
    ),
    click.option(
        "--as-written", is_flag=True, default=None, help="Estimate although the file looks odd."
    ),
    click.option(
        "--time",
        metavar="COLUMN",
        help="The date of each capture, or its parts, as year,month,day.",
    ),
    click.option(
        "--date-format",
        metavar="FORMAT",
        help="dmy, mdy, ymd, a pattern such as %d/%m/%Y, or a program such as excel.",
    ),
    click.option(
        "--per",
        type=click.Choice(["year", "quarter", "month"]),
        help="Give a size for each year, quarter or month of the dates.",
    ),
    click.option(
        "--year-starts", type=int, metavar="MONTH", help="With --per year: such as 4 for April."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--by",
        metavar="COLUMN",
        help="Analyse each group (a,b for two columns); with --formula, give each one's size.",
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
    click.option("--inflation", metavar="'~ X'", help="Covariates for omega or pi."),
    click.option("--dispersion", metavar="'~ X'", help="Covariates for r or sigma."),
    click.option(
        "--level", default=0.95, show_default=True, help="The probability in each interval."
    ),
    click.option("--seed", type=int, help="Makes the result repeatable."),
    _formats,
)
_choice_of_models = _stacked(
    click.option(
        "--mechanism",
        metavar="NAME",
        help="Why there are extra singletons: avoidance (the default), partial (avoidance), "
        "once-only, ghosts (misidentified captures), or none. "
        "Each base is fitted with and without it.",
    ),
    click.option(
        "--models",
        metavar="A,B,...",
        help="Name the models instead, such as geo,oig; on dates, such as gamma,gamma+turnover.",
    ),
)
_histories = _stacked(
    click.option(
        "--histories",
        type=click.Choice(["ordered", "lists"]),
        help="Whether 0/1 columns are occasions in order or lists, if their names do not say.",
    ),
    click.option("--lists", metavar="COLUMN", help="The list that each row is from."),
    click.option(
        "--counts-only", is_flag=True, default=None, help="Leave the dates and lists unused."
    ),
    click.option(
        "--together", is_flag=True, default=None, help="With --per: one model of all (the default)."
    ),
    click.option("--apart", is_flag=True, default=None, help="With --per: each year by itself."),
    click.option(
        "--linked/--unlinked", default=None, help="With --per year: follow each across the years."
    ),
    click.option("--periods", type=int, metavar="K", help="The periods to cut time into."),
    click.option(
        "--without",
        multiple=True,
        metavar="EFFECT",
        help="Rule out turnover, follow-ups, pause, response, avoidance or once-only. "
        "Repeat it for more.",
    ),
)

_sampling = _stacked(
    click.option(
        "--prior",
        multiple=True,
        metavar="KEY=PRIOR",
        help="Such as 'r=Gamma(1,1)', or a guess: "
        "'N=LogNormal.from_interval(800,3000)'. Repeat it for more.",
    ),
    click.option(
        "--sampler",
        type=click.Choice(["collapsed", "gibbs"]),
        help="collapsed by default; gibbs is the paper's.",
    ),
    click.option(
        "--r-update",
        type=click.Choice(["metropolis", "crt"]),
        help="How gibbs updates r.",
    ),
    click.option(
        "--sweep",
        type=click.Choice(["improved", "paper"]),
        help="Whether gibbs adds a move along the ridge, or is exactly the paper's.",
    ),
    click.option("--draws", type=int, help="Kept from each chain; 5,000 by default."),
    click.option("--chains", type=int, help="4 by default."),
    click.option("--tune", type=int, help="Steps discarded first; 1,000 by default."),
    click.option("--thin", type=int, help="Steps for each draw kept."),
    click.option(
        "--jobs", type=click.IntRange(1), metavar="N", help="The cores to use; by default all."
    ),
    click.option(
        "--allowance/--no-allowance",
        default=None,
        help="Whether the interval allows for what the models leave out, as estimate's does.",
    ),
    click.option("--report", type=_OUTPUT, help="Also write a self-contained HTML page."),
)
_tables = _stacked(
    click.option(
        "--denominators",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        help="Give rates per 1,000, from a table with a column for each key and one of residents.",
    ),
    click.option(
        "--min-seen",
        type=click.IntRange(0),
        metavar="N",
        help="Leave blank the groups with fewer units seen, and any that would give them away. "
        "It is 5 for a publication, a report, a CSV and rates.",
    ),
)
_results = _stacked(
    click.option(
        "--change", nargs=2, metavar="A B", help="With --by: the change from group A to B."
    ),
    click.option(
        "--denominator",
        multiple=True,
        metavar="[GROUP=]NUMBER",
        help="With --by: give rates per 1,000 of this. Repeat it for each group.",
    ),
    _tables,
    click.option("--save", type=_OUTPUT, help="Also write the result as NetCDF."),
)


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


@main.command(cls=GroupedHelp, unused=["models", "sampler", "r_update", "sweep"])
@_choice_of_models
@_common
@_histories
@_sampling
@_results
def estimate(**given: Any) -> None:
    """Estimate N over every model that suits the data. Start here."""
    _run("estimate", given)


@main.command(cls=GroupedHelp)
@click.option("--model", metavar="NAME", help="One model; by default the average of estimate.")
@_choice_of_models
@_common
@_histories
@_sampling
def sensitivity(**given: Any) -> None:
    """Show how N moves with the priors and the mechanism."""
    _run("sensitivity", given)


@main.command(cls=GroupedHelp, unused=["without"])
@_choice_of_models
@_common
@_histories
@_sampling
@_results
def compare(**given: Any) -> None:
    """Weigh the papers' models, or those that you name."""
    _run("compare", given)


@main.command(cls=GroupedHelp, unused=["without"])
@click.option(
    "--model",
    metavar="NAME",
    help="By default oig. A base such as poi, geo, nb or lognormal, alone or after "
    "oi-, partial-, ztoi-, ghost-, zthurdle- or hurdlezt-. "
    "On dates or lists, such as gamma+turnover.",
)
@_common
@_histories
@_sampling
@_results
def fit(**given: Any) -> None:
    """Draw the posterior of N under one model."""
    _run("fit", given)


@main.command(cls=GroupedHelp)
@_choice_of_models
@_common
@click.option(
    "--bootstrap", type=int, metavar="B", help="Take intervals from B bootstrap replicates."
)
def classical(**given: Any) -> None:
    """Give Chao, Zelterman, maximum likelihood and more."""
    _run("classical", given)


@main.command(cls=GroupedHelp)
@click.argument("source", metavar="SAVED.nc")
@click.option("--by", metavar="A,B,...", help="The keys beside the year, such as sex,age.")
@_tables
@click.option("--title", help="That of the page and the workbook.")
@click.option("--population", metavar="WORDS", help="Who is counted, such as 'people who inject'.")
@click.option("--previous", metavar="FILE", help="An earlier table or workbook, to show revisions.")
@click.option(
    "--out",
    type=_OUTPUT,
    multiple=True,
    help="A workbook (.xlsx), a page for readers (.html) or the table (.csv). Repeat it for more.",
)
def publish(**given: Any) -> None:
    """Make every table, rate and change from what --save wrote."""
    _run("publish", given)


@main.command(cls=GroupedHelp)
@_formats
def datasets(**given: Any) -> None:
    """List the bundled data with their sources."""
    _run("datasets", given)
