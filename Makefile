# make tables TABLES="7 8"        selects tables
# make tables ARGS="--jobs 4"     passes options on; see `python run.py tables --help`
PYTHON ?= python3
TABLES ?=
ARGS ?=

BIN := .venv/bin
RUN := $(BIN)/python run.py

.PHONY: tables quick finish reproduce test lint bench install

tables: .venv/.installed
	@$(RUN) tables $(TABLES) $(ARGS)

quick: .venv/.installed
	@$(RUN) tables --quick $(TABLES) $(ARGS)

finish: .venv/.installed
	@$(RUN) tables --finish $(TABLES) $(ARGS)

reproduce: .venv/.installed
	@$(RUN) reproduce $(TABLES) $(ARGS)

test: .venv/.installed-test
	$(BIN)/python -m pytest -q -n auto $(ARGS)

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed-bench
	@$(BIN)/python -m scripts.bench $(ARGS)

install: .venv/.installed

.venv/.installed: pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or \
	sys.exit("error: this needs Python 3.11 to 3.13; try make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
