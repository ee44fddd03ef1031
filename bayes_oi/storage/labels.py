"""Groups' labels as JSON, so that they come back with their types."""

import datetime
import sys
from typing import Any

import numpy as np

from bayes_oi.data.keys import Joined


def label_record(label: Any) -> Any:
    """Text and numbers stay as they are, a tuple is a list, and a time says what kind it is."""
    pandas = sys.modules.get("pandas")
    if isinstance(label, Joined):
        return {"type": "joined", "parts": label_record(label.parts)}
    if isinstance(label, tuple):
        return [label_record(part) for part in label]
    if pandas and isinstance(label, pandas.Timestamp):
        return {"type": "timestamp", "text": label.isoformat()}
    if pandas and isinstance(label, pandas.Period):
        return {"type": "period", "text": str(label), "frequency": label.freqstr}
    if isinstance(label, datetime.datetime):
        return {"type": "datetime", "text": label.isoformat()}
    if isinstance(label, datetime.date):
        return {"type": "date", "text": label.isoformat()}
    if isinstance(label, np.datetime64):
        return {"type": "datetime64", "text": str(label)}
    plain = label.item() if isinstance(label, np.generic) else label
    return plain if isinstance(plain, str | int | float | None) else str(plain)


def label_from(stored: Any) -> Any:
    """The inverse of `label_record`."""
    import pandas as pd

    if isinstance(stored, list):
        return tuple(map(label_from, stored))
    if not isinstance(stored, dict):
        return stored
    if stored["type"] == "joined":
        return Joined.of(*label_from(stored["parts"]))
    if stored["type"] == "period":
        return pd.Period(stored["text"], stored["frequency"])
    readers: dict[str, Any] = {
        "timestamp": pd.Timestamp,
        "datetime": datetime.datetime.fromisoformat,
        "date": datetime.date.fromisoformat,
        "datetime64": np.datetime64,
    }
    return readers[stored["type"]](stored["text"])
