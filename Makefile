# Each target makes the virtual environment that it needs, from the first of these Pythons that is new enough.
PYTHON ?= python3 python3.13 python3.12 python3.11 python3.14 python
VENV ?= .venv
RUNS ?= 1
BIN = $(VENV)/bin
LOWEST = $(VENV)-lowest
PYTEST = pytest --numprocesses auto --maxprocesses 4 --dist loadfile
test test-slow test-lowest: export OPENBLAS_NUM_THREADS = 1

# $(call runs,PYTHON,MODULE) is that Python if it is new enough and has the module, and otherwise nothing.
runs = $(shell $(1) -c 'import sys, $(2); sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1 && echo '$(1)')
NEW_PYTHON = $(or $(firstword $(foreach each,$(PYTHON),$(call runs,$(each),sys))),$(error $(TOO_OLD)))
TOO_OLD = surgesim needs Python 3.11 or later, but $(firstword $(PYTHON)) is \
	$(or $(shell $(firstword $(PYTHON)) --version 2>&1 | grep '^Python'),missing). \
	Install a newer one, and if need be name it, as in: make demo PYTHON=/path/to/python3.12

# An environment is made again if its Python is too old or gone, or if it has no pip.
ifeq ($(call runs,$(BIN)/python,pip),)
.PHONY: $(VENV)/.installed
MAKE_VENV = $(NEW_PYTHON) -m venv $(if $(wildcard $(VENV)/pyvenv.cfg),--clear) $(VENV)
endif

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
	$(MAKE_VENV)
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
	$(NEW_PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/floors.txt --editable '.[test]'
	touch $@
