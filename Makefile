# Each target makes the virtual environment that it needs from plain python3.
PYTHON ?= python3
VENV ?= .venv
RUNS ?= 1
BIN = $(VENV)/bin
LOWEST = $(VENV)-lowest
PYTEST = pytest --numprocesses auto --maxprocesses 4 --dist loadfile
test test-slow test-lowest: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo serve test test-slow test-lowest lint bench

demo: $(VENV)/.installed
	$(BIN)/surgesim validate car-sharing

serve: $(VENV)/.installed-web
	$(BIN)/surgesim serve

test: $(VENV)/.installed-dev
	$(BIN)/$(PYTEST) -m 'not slow'

test-slow: $(VENV)/.installed-dev
	$(BIN)/$(PYTEST) -m slow

# Every test, with each library at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/$(PYTEST) $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks --runs $(RUNS) $(JOBS)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

$(VENV)/.installed-web: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[web]'
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[bench]'
	touch $@

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/floors.txt --editable '.[test]'
	touch $@
