"""Years fitted together: against the years apart, and against more rows and more regions."""

from benchmarks.speed.release import ROOT, in_turns, job
from benchmarks.tools import show


def main():
    cases = {
        "Four years apart": ("apart", 1, 12),
        "Together, with 72 patterns": ("together", 1, 12),
        "Ten times the rows": ("together", 10, 12),
        "Ten times the regions": ("together", 1, 120),
    }
    found = in_turns(*(job(ROOT, "years", *case) for case in cases.values()))
    before = [found[0], found[0], found[1], found[1]]
    rows = [
        [name, *own, own[0] / other[0]]
        for name, own, other in zip(cases, found, before, strict=True)
    ]
    show(["register", "seconds", "peak MB", "time over the years apart, or over 72 patterns"], rows)
