"""The commands and their options. Nothing numerical is imported until one runs."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bayes_oi._utils.text import paragraphs
from bayes_oi._utils.version import __version__
from bayes_oi.cli.flags import Flags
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
    click.option("--json", is_flag=True, help="Print JSON alone on standard output."),
    click.option("--csv", is_flag=True, help="Print the table alone as CSV."),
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
        help="Analyse each year, quarter or month of the dates.",
    ),
    click.option(
        "--year-starts", default=1, metavar="MONTH", help="With --per year: such as 4 for April."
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
    click.option("--inflation", default="~ 1", metavar="'~ X'", help="Covariates for omega or pi."),
    click.option("--dispersion", default="~ 1", metavar="'~ X'", help="Covariates for r or sigma."),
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
        help="Use the whole of each history: "
        "its columns are occasions in order, or lists with none.",
    ),
    click.option("--lists", metavar="COLUMN", help="The list that each row is from."),
    click.option(
        "--together",
        is_flag=True,
        help="With --per: fit one model to all the years, which shows a change far better. "
        "--formula implies it.",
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
        default="collapsed",
        show_default=True,
    ),
    click.option(
        "--r-update",
        type=click.Choice(["metropolis", "crt"]),
        default="metropolis",
        help="How gibbs updates r.",
    ),
    click.option(
        "--sweep",
        type=click.Choice(["improved", "paper"]),
        default="improved",
        help="Whether gibbs adds a move along the ridge, or is exactly the paper's.",
    ),
    click.option("--draws", default=5000, show_default=True, help="Kept from each chain."),
    click.option("--chains", default=4, show_default=True),
    click.option("--tune", default=1000, show_default=True, help="Steps discarded first."),
    click.option("--thin", default=1, show_default=True, help="Steps for each draw kept."),
    click.option(
        "--jobs", type=click.IntRange(1), metavar="N", help="The cores to use; by default all."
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
        default=0,
        metavar="N",
        help="Leave blank the groups with fewer units seen, and any that would give them away.",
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


def _run(command: str) -> None:
    from bayes_oi.cli.analyses import run

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        run(command, Flags(click.get_current_context()))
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
    _run("estimate")


@main.command(cls=GroupedHelp)
@click.option("--model", metavar="NAME", help="One model; by default the average of estimate.")
@_choice_of_models
@_common
@_histories
@_sampling
def sensitivity(**given: Any) -> None:
    """Show how N moves with the priors and the mechanism."""
    _run("sensitivity")


@main.command(cls=GroupedHelp, unused=["without"])
@_choice_of_models
@_common
@_histories
@_sampling
@_results
def compare(**given: Any) -> None:
    """Weigh the papers' models, or those that you name."""
    _run("compare")


@main.command(cls=GroupedHelp, unused=["without"])
@click.option(
    "--model",
    default="oig",
    show_default=True,
    metavar="NAME",
    help="A base such as poi, geo, nb or lognormal, alone or after "
    "oi-, partial-, ztoi-, ghost-, zthurdle- or hurdlezt-. "
    "On dates or lists, such as gamma+turnover.",
)
@_common
@_histories
@_sampling
@_results
def fit(**given: Any) -> None:
    """Draw the posterior of N under one model."""
    _run("fit")


@main.command(cls=GroupedHelp)
@_choice_of_models
@_common
@click.option(
    "--bootstrap", default=0, metavar="B", help="Take intervals from B bootstrap replicates."
)
def classical(**given: Any) -> None:
    """Give Chao, Zelterman, maximum likelihood and more."""
    _run("classical")


@main.command(cls=GroupedHelp)
@click.argument("source", metavar="SAVED.nc")
@click.option("--by", metavar="A,B,...", help="The keys beside the year, such as sex,age.")
@_tables
@click.option(
    "--out",
    type=_OUTPUT,
    multiple=True,
    help="A workbook (.xlsx), a page for readers (.html) or the table (.csv). Repeat it for more.",
)
def publish(**given: Any) -> None:
    """Make every table, rate and change from what --save wrote."""
    _run("publish")


@main.command(cls=GroupedHelp)
@_formats
def datasets(**given: Any) -> None:
    """List the bundled data with their sources."""
    _run("datasets")
