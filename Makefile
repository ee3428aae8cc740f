PYTHON ?= python3
BIN = .venv/bin
INSTALLER = $(BIN)/python -m pip install
INSTALL = $(INSTALLER) --quiet --constraint constraints.txt --editable
# tests/conftest.py puts the longest files first, and xdist must keep that order.
PYTEST = -m pytest --dist loadfile --no-loadscope-reorder
# The test processes fill the cores already, and threads of their own would only contend.
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1
# DuckDB plans a query with many small allocations. With jemalloc, the tests take a seventh less time.
TEST_ENV = $(ONE_THREAD) LD_PRELOAD=$(firstword $(wildcard /usr/lib/*/libjemalloc.so.2))
# The snapshot is tested with these releases of DuckDB, each in a folder of its own.
OLD_CLIENTS = .venv/duckdb-1.1.3 .venv/duckdb-1.5.6
# Without bytecode on disk, each process that a test starts would compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick lint test-wheel test-lowest constraints

demo: .venv/installed
	$(BIN)/forecomb demo

# One forecast first, so that numba and Python compile once and not in every process.
test: .venv/installed-test $(OLD_CLIENTS)
	$(TEST_ENV) $(BIN)/python -W ignore -c \
		'import forecomb.flows.jobs; forecomb.forecast(*forecomb.simulate(3, 16)[:2], workers=1)'
	$(TEST_ENV) $(BIN)/python $(PYTEST) --numprocesses 2

test-quick: .venv/installed-test
	$(TEST_ENV) $(BIN)/python $(PYTEST) --numprocesses 2 -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# At a lower priority, so that beside the tests it uses the time in which they wait for servers.
test-wheel: .venv/installed-dev
	PYTHON=$(PYTHON) nice -n 5 .ci/check-install wheel

# The tests on the oldest release of each direct dependency that pyproject.toml allows.
test-lowest: .venv/installed-dev
	$(BIN)/uv venv --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --python .venv-lowest --compile-bytecode --resolution lowest-direct \
		--editable ".[test]"
	$(TEST_ENV) .venv-lowest/bin/python $(PYTEST) --numprocesses 2

constraints: .venv/installed-dev
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--upgrade --no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"forecomb needs Python 3.11 or later. Name one: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a few minutes the first time."
	$(INSTALL) .
	touch $@

.venv/duckdb-%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --only-binary :all: --target $@ duckdb==$* \
		|| echo "DuckDB $* could not be installed, so its tests will be skipped."

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@ .venv/installed
