# make run [NETWORK=city.osm.pbf] [PORT=8000]    set up, answer one trip and serve
# make test                                      set up and run the tests

IS_RECENT = import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$python -c '$(IS_RECENT)' 2>/dev/null && echo $$python && break; done)
PORT ?= 8000
BIN = .venv/bin

.PHONY: install run test lint record constraints peers

install: .venv/compiled

run: install
	@$(BIN)/rpss demo --port $(PORT) $(if $(NETWORK),--network "$$NETWORK")

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# After an addition to the HTTP API, the commands or the settings.
record: .venv/installed
	$(BIN)/python -m tests.release.interface

# The routers and the solver that the benchmarks compare with. They need Python 3.12.
PEERS_PYTHON ?= python3.12
peers:
	$(PEERS_PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --requirement benchmarks/peers/requirements.txt

# Move every dependency to its newest release.
constraints: .venv/installed
	$(BIN)/pip install --upgrade --upgrade-strategy eager --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "RPSS needs Python 3.11 or newer: make PYTHON=/path/to/it"; exit 1; }
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing RPSS and its dependencies into .venv ..."
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

.venv/compiled: .venv/installed $(shell find app -name '*.py')
	@echo "Compiling the kernels, which takes a few minutes the first time ..."
	@$(BIN)/python -m app.service.warm_up
	@touch $@
