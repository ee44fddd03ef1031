"""Histories as JSON, and the way back. They hold no identifier and no single date."""

import numpy as np

from bayes_oi.data.histories import Histories
from bayes_oi.data.undated import Undated
from bayes_oi.storage.records import Record


def histories_record(data: Histories) -> Record:
    """Histories as JSON."""
    return {
        "cells": data.cells.tolist(),
        "units": data.units.tolist(),
        "labels": data.labels,
        "middles": data.middles.tolist(),
        "ordered": data.ordered,
        "span": data.span,
        "undated": list(data.undated),
    }


def histories_from(record: Record) -> Histories:
    """The inverse of `histories_record`."""
    return Histories(
        cells=np.array(record["cells"], np.int64),
        units=np.array(record["units"], float),
        labels=tuple(record["labels"]),
        middles=np.array(record["middles"], float),
        ordered=record["ordered"],
        span=record["span"],
        undated=Undated(*record.get("undated", ())),
    )
