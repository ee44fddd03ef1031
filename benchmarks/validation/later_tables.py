"""`estimate` on the real tables that were found after its priors and allowance were set."""

from benchmarks.tools import show
from benchmarks.validation.known_sizes import HEADER, figures, run
from tests.simulated import real


def main():
    _, answers = run([(known.name, known.size, known.data) for known in real.tables(real.LATER)])
    show(["found later", *HEADER], [[key, *figures(own)] for key, own in answers.items()])
