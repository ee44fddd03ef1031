PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test statistics bounds lint notebooks docs bench validate

demo: $(VENV)/.has-core
	$(BIN)/bayes-oi estimate rotterdam --seed 1

test: $(VENV)/.has-unit
	$(PYTEST) -m "not slow"

statistics: $(VENV)/.has-test
	$(PYTEST) -m slow

# Numba checks no index unless asked to, and its cache would hide the request.
bounds: $(VENV)/.has-test
	cache=$$(mktemp -d); NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$$cache $(BIN)/python -m tests.bounds_check; \
	status=$$?; rm -rf $$cache; exit $$status

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Runs the notebooks. With SAVE=--save it also stores their outputs.
notebooks: $(VENV)/.has-test
	$(BIN)/python notebooks/run.py $(SAVE)

# Builds the manual in site/. A broken link or a missing docstring is an error.
docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build -q -E -W --keep-going -c docs . site

# PyMC pins older libraries, so it gets an environment of its own.
bench:
	$(MAKE) VENV=.venv-bench .venv-bench/.has-bench
	.venv-bench/bin/python -m benchmarks speed

validate: $(VENV)/.has-core
	$(BIN)/python -m benchmarks validation

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.$(if $(filter core,$*),,[$*])'
	touch $@
