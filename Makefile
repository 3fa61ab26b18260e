PYTHON ?= python3
BIN := .venv/bin
NBVAL := SPPCORE_AS_PUBLISHED=1 $(BIN)/pytest -q -n logical --maxprocesses 8 --dist loadfile --no-loadscope-reorder -p tests.kernels --nbval --nbval-sanitize-with tests/timings.cfg
CPU := generic

# A target installs only the extras of pyproject.toml that it needs. Each of these files says that one is there.
READING := .venv/.has-notebooks,book
PEERS := .venv/.has-peers
DASK := .venv/.has-dask
TESTING := .venv/.has-test
LINTING := .venv/.has-lint

# Installing writes no bytecode, since most modules are never imported. So the first import must.
unexport PYTHONDONTWRITEBYTECODE

# The notebooks and tests run in other folders, so a relative path would not do.
ifdef SPPCORE_DATA
override SPPCORE_DATA := $(shell cd "$(SPPCORE_DATA)" 2>/dev/null && pwd || echo "$(SPPCORE_DATA)")
export SPPCORE_DATA
endif

.PHONY: run book fetch test test-cpu test-parameters test-edits lint reproduce sample refresh lab compiled install
.NOTPARALLEL:

# Every core has a process of its own, and threads that wait for work would only slow those.
run: export OPENBLAS_NUM_THREADS = 1
# While one core compiles the solver's longest part, another gets the first imports over with.
run: $(READING)
	nice $(BIN)/python -c "import sppcore.compendium.__main__, ipykernel.kernelapp, seaborn, myst_nb.sphinx_ext, sphinx_book_theme" &
	$(BIN)/python -m sppcore.warm
	$(BIN)/sppcore solve small & $(BIN)/python -m sppcore.compendium run && wait $$!

book: $(READING)
	$(BIN)/python -m sppcore.compendium book

fetch: $(READING)
	$(BIN)/sppcore fetch

test: compiled $(TESTING) $(PEERS) $(DASK)
	$(NBVAL) tests notebooks
	@$(BIN)/python -m sppcore.compendium status || true

# Compiled floating point differs by processor, and a notebook must print the same on all.
test-cpu: export NUMBA_CPU_NAME = $(CPU)
# Empty stands for those of that processor. Unset, numba would add this machine's.
test-cpu: export NUMBA_CPU_FEATURES =
test-cpu: export NUMBA_CACHE_DIR = $(CURDIR)/build/numba-$(CPU)
test-cpu: $(READING) $(TESTING)
	$(BIN)/python -m sppcore.warm
	$(NBVAL) notebooks

test-parameters: compiled $(TESTING) $(PEERS)
	$(BIN)/pytest -q -n logical --maxprocesses 8 tests/compendium/other_parameters.py

test-edits: compiled $(TESTING)
	$(BIN)/pytest -q -n logical --maxprocesses 8 tests/compendium/invited_edits.py

lint: $(READING) $(LINTING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy sppcore

reproduce sample refresh: compiled $(PEERS)
	$(BIN)/python -m sppcore.compendium $@

lab: compiled
	$(BIN)/jupyter lab notebooks/00_overview.ipynb --ServerApp.root_dir=.

# Ahead of the notebooks, whose outputs would otherwise hold the notice of compilation.
compiled: $(READING)
	$(BIN)/python -m sppcore.warm

install: $(READING) $(PEERS) $(DASK) $(TESTING) $(LINTING)

.venv/.has-%: requirements.txt pyproject.toml | $(BIN)/activate
	sh .ci/install .venv -c requirements.txt -e ".[$*]"
	touch $@

$(BIN)/activate:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sppcore needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv
