"""Real populations whose size is known: tables of counts, dated records, and lists."""

import json
import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import bayes_oi as boi

DATA = Path(os.environ.get("BAYES_OI_DATA", Path(__file__).parents[3] / "shared" / "data"))
TABLES = Path(__file__).parents[1] / "fixtures/known_sizes.json"
LATER = TABLES.with_stem("known_sizes_later")  # Found after the priors were set
# Families that may share units or a source, whatever the kind of their data, go by one name.
SAME_FAMILY = {"golf_tees": "experiment", "police": "crime", "consumer": "purchase"}
SAME_FAMILY |= dict.fromkeys(["clinic", "clinical", "health care"], "health")


class Known(NamedTuple):
    name: str
    family: str
    size: int
    data: object


def tables(path=TABLES):
    for row in json.loads(path.read_text("utf-8")):
        data = boi.Counts(
            row["frequencies"], open_top=row.get("open_top", False), occasions=row.get("occasions")
        )
        family = "experiment" if row["kind"] == "experiment" else row["field"]
        yield Known(row["name"], SAME_FAMILY.get(family, family), row["N"], data)


def dated():
    """Occasions are kept as histories."""
    for facts in json.loads((DATA / "dated/index.json").read_text()):
        if not facts["N"]:
            continue
        frame = pd.read_csv(DATA / "dated" / f"{facts['name']}.csv")
        if facts["discrete"]:
            marks = pd.crosstab(frame["id"], frame["time"])
            captures = boi.Captures.from_histories(marks, ordered=facts["ordered"])
        else:
            captures = boi.Captures.from_records(frame["id"], frame["time"])
        family = facts["family"]
        yield Known(facts["name"], SAME_FAMILY.get(family, family), facts["N"], captures)


def lists():
    for row in json.loads((DATA / "lists.json").read_text()):
        marks = pd.DataFrame(
            [list(map(int, key)) for key in row["histories"]], columns=row["lists"]
        )
        captures = boi.Captures.from_histories(marks, row["histories"].values(), ordered=False)
        yield Known(row["name"], SAME_FAMILY.get(row["family"], row["family"]), row["N"], captures)
