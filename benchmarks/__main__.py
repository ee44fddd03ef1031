"""``python -m benchmarks NAME...`` runs some benchmarks, or a suite of them."""

import importlib
import sys
import time
import warnings

import bayes_oi as boi

SUITES = {
    "speed": [
        "samplers",
        "scaling",
        "release",
        "reading",
        "classical",
        "regression",
        "averaging",
        "pooling_speed",
        "groups",
    ],
    "validation": [
        "known_sizes",
        "dated",
        "cohorts",
        "histories",
        "bases",
        "pooling",
        "accuracy",
        "gibbs",
        "calibration",
        "regression_coverage",
        "bootstrap_table",
        "tuoto",
        "boehning_friedl",
        "persson",
        "pictures",
    ],
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", boi.FitWarning)
    for name in (name for word in sys.argv[1:] or ["speed"] for name in SUITES.get(word, [word])):
        print(f"\n## {name}\n", flush=True)
        start = time.perf_counter()
        importlib.import_module(f"benchmarks.{name}").main()
        print(f"({time.perf_counter() - start:.0f} s)", flush=True)
