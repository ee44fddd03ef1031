"""Every option of the commands, under its heading in the help."""

from pathlib import Path
from typing import Any

import click

_OUTPUT = click.Path(dir_okay=False, path_type=Path)
_INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)


def _switch(name: str, text: str) -> click.Option:
    return click.Option([name], is_flag=True, default=None, help=text)


def _value(name: str, metavar: str | None, text: str, **more: Any) -> click.Option:
    return click.Option([name], metavar=metavar, help=text, **more)


def _one_of(name: str, choices: str, text: str) -> click.Option:
    return click.Option([name], type=click.Choice(choices.split()), help=text)


_REPEAT = "Repeat it for more."
_FILE = [
    _value("--id", "COLUMN", "Identifiers, with one row a capture; or a,b."),
    _value("--event", "COLUMN", "Count a unit once in each of these cases."),
    _value("--count", "COLUMN", "Times seen; or 0/1 occasions, as a,b,c."),
    _value("--frequency", "COLUMN", "How many units each row stands for."),
    _value("--occasions", "T", "The chances to be seen, if no count can pass them.", type=int),
    _value("--sheet", "NAME", "The sheet of a workbook."),
    _value("--layout", "NAME", "Such as transposed; a refusal names the choices."),
    _switch("--header/--no-header", "Whether the first row names the columns."),
    _one_of("--last-row", "total data", "What a last row that equals the others' sum is."),
    _value(
        "--missing",
        "VALUE",
        f"An id, count or date that stands for no value, such as 999. {_REPEAT}",
        multiple=True,
    ),
    _value("--encoding", "NAME", "That of a text file, such as cp1250."),
    _switch("--join-spellings", "Take K007, k007 and K-7 for one."),
    _switch("--as-written", "Estimate although the file looks odd."),
]
_DATES = [
    _value("--time", "COLUMN", "The date of each capture, or its parts, as year,month,day."),
    _value("--date-format", "FORMAT", "Such as dmy, mdy, %d/%m/%Y, or the program: excel."),
    _value("--lists", "COLUMN", "The list that each row is from."),
    _one_of("--histories", "ordered lists", "What 0/1 columns are, if their names do not say."),
    _switch("--counts-only", "Leave the dates and lists unused."),
    _value("--periods", "K", "The periods to cut time into.", type=int),
    _value(
        "--without",
        "EFFECT",
        f"Rule out turnover, follow-ups, pause, response, avoidance or once-only. {_REPEAT}",
        multiple=True,
    ),
]
_GROUPS = [
    _value("--by", "COLUMN", "Give the size of each group; a,b for two columns."),
    _one_of("--per", "year quarter month", "Give a size for each of these, from the dates."),
    _value("--year-starts", "MONTH", "With --per year: such as 4 for April.", type=int),
    _switch("--together", "With --per: one model of all (the default)."),
    _switch("--apart", "With --per: each year by itself."),
    _switch("--linked/--unlinked", "With --per year: follow each across the years."),
    _value("--formula", "'Y ~ X'", "Use covariates. Repeat it to compare formulas.", multiple=True),
    _value("--inflation", "'~ X'", "Covariates for omega or pi."),
    _value("--dispersion", "'~ X'", "Covariates for r or sigma."),
]
_MODELS = [
    _value(
        "--mechanism",
        "NAME",
        "Why there are extra singletons: avoidance (the default), partial (avoidance), "
        "once-only, ghosts (misidentified captures), or none. "
        "Each base is fitted with and without it.",
    ),
    _value(
        "--model",
        "NAME",
        "A base such as poi, geo, nb or lognormal, alone or after oi-, partial-, ztoi-, ghost-, "
        "zthurdle- or hurdlezt-. On dates or lists, such as gamma+turnover.",
    ),
    _value("--models", "A,B,...", "Such as geo,oig; on dates, such as gamma,gamma+turnover."),
    _value(
        "--prior",
        "KEY=PRIOR",
        f"Such as 'r=Gamma(1,1)', or a guess: 'N=LogNormal.from_interval(800,3000)'. {_REPEAT}",
        multiple=True,
    ),
    _value("--pool-tail", "K", "Treat counts from K up as 'K or more'.", type=int),
    _switch("--allowance/--no-allowance", "Allow for what the models leave out, as estimate does."),
]
_SAMPLING = [
    _value("--seed", None, "Makes the result repeatable.", type=int),
    _value("--draws", None, "Kept from each chain; 5,000 by default.", type=int),
    _value("--chains", None, "4 by default.", type=int),
    _value("--tune", None, "Steps discarded first; 1,000 by default.", type=int),
    _value("--thin", None, "Steps for each draw kept.", type=int),
    _one_of("--sampler", "collapsed gibbs", "collapsed by default; gibbs is the paper's."),
    _one_of("--r-update", "metropolis crt", "How gibbs updates r."),
    _one_of("--sweep", "improved paper", "Whether gibbs adds a move along the ridge."),
    _value("--bootstrap", "B", "Take intervals from B bootstrap replicates.", type=int),
    _value("--jobs", "N", "The cores to use; by default all.", type=click.IntRange(1)),
]
_RESULTS = [
    _value("--level", None, "The probability in each interval.", default=0.95, show_default=True),
    _value("--change", "A B", "With --by: the change from group A to B.", nargs=2),
    _value(
        "--denominator",
        "[GROUP=]NUMBER",
        "With --by: give rates per 1,000 of this. Repeat it for each group.",
        multiple=True,
    ),
    _value(
        "--denominators",
        "FILE",
        "Give rates per 1,000, from a table with a column for each key and one of residents.",
        type=_INPUT,
    ),
    _value(
        "--min-seen",
        "N",
        "Leave blank the groups with fewer units seen, and any that would give them away. "
        "It is 5 for a publication, a report, a CSV and rates.",
        type=click.IntRange(0),
    ),
    _value("--title", None, "That of the page and the workbook."),
    _value("--population", "WORDS", "Who is counted, such as 'people who inject'."),
    _value("--previous", "FILE", "An earlier table or workbook, to show revisions."),
    _switch("--json", "Print JSON alone on standard output."),
    _switch("--csv", "Print the table alone as CSV."),
    _value("--report", None, "Also write a self-contained HTML page.", type=_OUTPUT),
    _value("--save", None, "Also write the result as NetCDF.", type=_OUTPUT),
    _value(
        "--out",
        None,
        f"A workbook (.xlsx), a page for readers (.html) or the table (.csv). {_REPEAT}",
        type=_OUTPUT,
        multiple=True,
    ),
]
HEADINGS = {
    "The file": _FILE,
    "Dates and lists": _DATES,
    "Groups and covariates": _GROUPS,
    "Models": _MODELS,
    "Sampling": _SAMPLING,
    "Output": _RESULTS,
}
OF_THE_FILE = [str(option.name) for option in _FILE]


class Command(click.Command):
    """One whose help shows its options under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write those that it takes."""
        params = self.get_params(ctx)
        headings: dict[str, Any] = {**HEADINGS, "Help": params[-1:]}
        for heading, options in headings.items():
            taken = (own for own in params if own in options)
            if records := list(filter(None, (own.get_help_record(ctx) for own in taken))):
                with formatter.section(heading):
                    formatter.write_dl(records)
