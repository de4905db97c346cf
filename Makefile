# make tables TABLES="7 8"        selects tables
# make tables ARGS="--jobs 4"     passes options on; see `python run.py tables --help`
# make install PINNED=1           takes the versions of constraints.txt, as does any other target
PYTHON ?= python3
TABLES ?=
ARGS ?=
PINNED ?=

BIN := .venv/bin
RUN := $(BIN)/python run.py
INSTALL := $(BIN)/python -m pip install --quiet $(if $(PINNED),--constraint constraints.txt)
READY := .venv/$(if $(PINNED),.pinned,.installed)

.PHONY: tables quick finish reproduce shipped test lint bench install

tables: $(READY)
	@$(RUN) tables $(TABLES) $(ARGS)

quick: $(READY)
	@$(RUN) tables --quick $(TABLES) $(ARGS)

finish: $(READY)
	@$(RUN) tables --finish $(TABLES) $(ARGS)

reproduce: $(READY)
	@$(RUN) reproduce $(TABLES) $(ARGS)

shipped: $(READY)
	@$(BIN)/python -m scripts.shipped

test: .venv/.installed-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(ARGS)

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed-bench
	@$(BIN)/python -m scripts.bench $(ARGS)

install: $(READY)

.venv/.installed: pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or \
	sys.exit("error: this needs Python 3.11 to 3.13; try make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/.pinned: constraints.txt .venv/.installed
	$(INSTALL) --editable .
	@touch $@

.venv/.installed-%: $(READY)
	$(INSTALL) --editable '.[$*]'
	@touch $@
