"""Published frequency tables that ship with the package."""

import functools
import json
from importlib import resources
from typing import Any

from bayes_oi._utils.validate import choice
from bayes_oi.data.counts import Counts, with_source


@functools.cache
def _catalogue() -> dict[str, Any]:
    text = resources.files("bayes_oi.data").joinpath("datasets.json").read_text("utf-8")
    return dict(json.loads(text))


def list_datasets() -> list[str]:
    """List the names that `load_dataset` takes.

    Returns
    -------
    list of str
    """
    return list(_catalogue())


def load_dataset(name: str) -> Counts:
    """Load a bundled frequency table.

    Parameters
    ----------
    name : str
        One of `list_datasets`.

    Returns
    -------
    Counts
        Its ``source`` says what was counted and who published it.

    Examples
    --------
    >>> load_dataset("dice_snakes").frequencies
    {1: 59, 2: 8, 3: 1, 4: 1, 5: 1}
    """
    entry = _catalogue()[choice(name, list_datasets(), "data set")]
    return with_source(Counts(entry["frequencies"]), f"{entry['about']}. {entry['source']}.")
