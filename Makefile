# make run [NETWORK=city.osm.pbf] [PORT=8000]    install what serving needs, answer a trip and serve
# make install                                   add the development tools, and compile everything
# make test [TESTS=tests/api]                    the same, and run the tests

IS_RECENT = import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$python -c '$(IS_RECENT)' 2>/dev/null && echo $$python && break; done)
PORT ?= 8000
BIN = .venv/bin
# Python compiles what it imports anyway, and pip would compile everything, on one core.
INSTALL = install --quiet --disable-pip-version-check --no-compile
TESTS ?=
PYTEST = pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(TESTS)

.PHONY: install run test lint test-bounds test-lowest record constraints peers

install: .venv/compiled

run: .venv/serving
	@$(BIN)/rpss demo --port $(PORT) $(if $(NETWORK),--network "$$NETWORK")

test: install
	$(BIN)/$(PYTEST)

# With every array index in the kernels checked. Those kernels are compiled and kept apart.
test-bounds: install
	NUMBA_BOUNDSCHECK=1 $(BIN)/rpss warm-up
	NUMBA_BOUNDSCHECK=1 $(BIN)/$(PYTEST)

# With the lowest version of each dependency that pyproject.toml allows. That needs Python 3.11.
# The interface record is left out: it is the OpenAPI document as the pinned libraries write it.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/rpss warm-up
	.venv-lowest/bin/$(PYTEST) --ignore tests/release/test_interface.py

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

NEED_PYTHON = test -n "$(PYTHON)" || { echo "RPSS needs Python 3.11 or newer: make PYTHON=/path/to/it"; exit 1; }

.venv/bin/pip .venv-lowest/bin/pip:
	@$(NEED_PYTHON)
	@$(PYTHON) -m venv $(@:/bin/pip=)

# Python's own pip, if it has one, spares the seconds of setting up another. Pip works on one core,
# so two share the direct dependencies, and a third then adds whatever those need.
PIP = $(if $(shell $(PYTHON) -c 'import pip; print(1)' 2>/dev/null),$(PYTHON) -m pip --python $(BIN)/python,$(BIN)/pip)
LIST_DEPENDENCIES = import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\0", end="")

.venv/serving: pyproject.toml constraints.txt
	@$(NEED_PYTHON)
	@echo "Installing RPSS and its dependencies into .venv ..."
	@test -e $(BIN)/python || $(PYTHON) -m venv $(if $(findstring --python,$(PIP)),--without-pip) .venv
	@$(PYTHON) -c '$(LIST_DEPENDENCIES)' | xargs -0 -n 20 -P 2 $(PIP) $(INSTALL) --constraint constraints.txt --no-deps
	@$(PIP) $(INSTALL) --constraint constraints.txt --editable . pip
	@touch $@

.venv/installed: pyproject.toml constraints.txt | .venv/bin/pip
	@echo "Installing RPSS, its dependencies and the development tools into .venv ..."
	@$(BIN)/pip $(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib || true
	@touch $@ .venv/serving

.venv/compiled: .venv/installed $(shell find app -name '*.py')
	@$(BIN)/rpss warm-up
	@touch $@

.venv-lowest/installed: pyproject.toml | .venv-lowest/bin/pip
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip $(INSTALL) --constraint .venv-lowest/constraints.txt --editable '.[dev]'
	@touch $@
