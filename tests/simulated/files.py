"""One register, written in many shapes with random headers, spellings and spare columns."""

import io
from collections import Counter

import numpy as np
import pandas as pd

import bayes_oi as boi

_RNG = np.random.default_rng(20)
MARKS = _RNG.random((400, 4)) < _RNG.beta(2, 4, (400, 1))
MARKS = MARKS[MARKS.any(axis=1)].astype(int)
TRUE = dict(sorted(Counter(MARKS.sum(axis=1).tolist()).items()))
IDS = [f"u{number:03}" for number in range(len(MARKS))]
WORDS = ["gp", "hospital", "police", "shelter", "source", "treatment", "patient"]
WORDS += ["K", "F", "arrests", "visits", "n", "x", "count"]
SPELLINGS = [("0", "1"), ("No", "Yes"), ("False", "True"), ("", "x"), ("", "1"), ("N", "Y")]


def written(shape, names, no, yes):
    """The one register as a frame of this shape."""
    lists = pd.DataFrame(np.where(MARKS, yes, no), columns=names)
    unit, occasion = np.nonzero(MARKS)
    counts = MARKS.sum(axis=1)
    spelled = np.array(["", "once", "twice", "three times", "four times"])[counts]
    return {
        "lists": lambda: lists,
        "lists with ids": lambda: lists.assign(id=IDS),
        "lists with plots": lambda: lists.assign(id=[f"plot{i % 9}" for i in range(len(IDS))]),
        "summed": lambda: lists.value_counts().rename("freq").reset_index(),
        "captures": lambda: pd.DataFrame({"id": np.array(IDS)[unit], names[0]: occasion + 1}),
        "long form": lambda: pd.DataFrame(
            {
                "id": np.repeat(IDS, 4),
                "round": [1, 2, 3, 4] * len(IDS),
                names[0]: lists.to_numpy().ravel(),
            }
        ),
        "units": lambda: pd.DataFrame({"id": IDS, names[0]: counts}),
        "units in words": lambda: pd.DataFrame({"id": IDS, names[0]: spelled}),
        "table": lambda: pd.DataFrame({names[0]: list(TRUE), names[1]: list(TRUE.values())}),
    }[shape]()


SHAPES = [
    *("lists", "lists with ids", "lists with plots", "summed", "captures"),
    *("long form", "units", "units in words", "table"),
]


def random_file(number):
    """The text of one file. Its headers never say the opposite of the truth."""
    rng = np.random.default_rng([21, number])
    shape = rng.choice(SHAPES)
    names = rng.permutation(WORDS).tolist()
    while shape == "table" and (names[0] in "Fn" or names[1] in ("K", "x", "arrests", "visits")):
        names = rng.permutation(WORDS).tolist()
    frame = written(shape, names[:4], *SPELLINGS[rng.integers(len(SPELLINGS))])
    spare = {
        "sex": rng.choice(["F", "M"], len(frame)),
        "age": rng.integers(18, 70, len(frame)),
        "remark": rng.choice(["", "", "moved away"], len(frame)),
        "employed": rng.choice(["Yes", "No"], len(frame)),
        "male": rng.integers(0, 2, len(frame)),
        "town": rng.choice(["N", "Ely", "Rye"], len(frame)),
    }
    frame = frame.assign(**{name: column for name, column in spare.items() if rng.random() < 0.3})
    if shape != "table":  # There the order alone can tell two unknown headers apart.
        frame = frame[rng.permutation(frame.columns)]
    return frame.to_csv(index=False)


def verdict(source, right, **options):
    """How the reader does on one file: right, warned, refused or silently wrong."""
    try:
        data = boi.read_counts(source, **options)
    except boi.InputError:
        return "refused"
    if data.frequencies == right:
        return "right"
    return "warned" if data.warnings else "silently wrong"


def verdicts(files):
    return [verdict(io.StringIO(random_file(number)), TRUE) for number in range(files)]
