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
        "fast_paths",
        "averaging",
        "pooling_speed",
        "groups",
        "together",
        "lists_and_years",
        "publishing",
    ],
    "validation": [
        "real_populations",
        "allowance",
        "known_sizes",
        "years",
        "lists",
        "dated",
        "cohorts",
        "effort",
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
        suite = "speed" if name in SUITES["speed"] else "validation"
        importlib.import_module(f"benchmarks.{suite}.{name}").main()
        print(f"({time.perf_counter() - start:.0f} s)", flush=True)
