"""A command whose help shows its options in groups, and only those that it uses."""

from collections.abc import Collection
from typing import Any

import click

GROUPS = {
    "The file": "id event count frequency occasions sheet layout header last_row missing encoding "
    "join_spellings as_written",
    "Dates and lists": "time date_format lists histories counts_only periods without",
    "Groups and covariates": "by per year_starts together apart linked formula inflation "
    "dispersion",
    "Models": "mechanism model models prior pool_tail allowance",
    "Sampling": "seed draws chains tune thin sampler r_update sweep bootstrap jobs",
    "Output": "level change denominator denominators min_seen title population previous "
    "json csv report save out",
}


class GroupedHelp(click.Command):
    """``unused`` options are still parsed, so that the command can say why it refuses them."""

    def __init__(self, *arguments: Any, unused: Collection[str] = (), **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._unused = unused

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write each group under its heading."""
        params = {p.name: p for p in self.get_params(ctx) if p.name not in self._unused}
        for heading, names in {**GROUPS, "Help": "help"}.items():
            records = [params[n].get_help_record(ctx) for n in names.split() if n in params]
            if records:
                with formatter.section(heading):
                    formatter.write_dl([record for record in records if record])
