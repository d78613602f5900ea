PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
PEERS := .venv/.peers

.PHONY: all setup test quick lint bench pins revisions verify

all: $(INSTALLED)
	$(BIN)/python -m snakemake

setup: $(READY)

# One more worker than cores, since the cluster tests mostly wait.
test: $(READY)
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup

quick: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m "not slow" tests

verify: $(INSTALLED)
	$(BIN)/python -m snakemake tables --configfile configs/verification.yaml

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(PEERS)
	$(BIN)/python -m benchmarks $(ARGS)

revisions: $(READY)
	PYTHONPATH=tests $(BIN)/python -m pinned $(RAISE)

pins: $(READY)
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

# pip, not uv, so that a site's own pip settings hold. Jobs need bytecode, which pip would compile
# on one core. As with pip, a file that does not compile is no failure.
INSTALL = $(BIN)/python -m pip install --quiet --no-compile --constraint requirements.txt --editable
COMPILE = $(BIN)/python -m compileall -qq -j0 -x '/tests?/' src .venv/lib || true

$(INSTALLED): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("dmcfit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	$(COMPILE)
	touch $@

$(READY): $(INSTALLED)
	$(INSTALL) '.[dev]'
	$(COMPILE)
	touch $@

# Under the pins, so that the peers cannot change what they are measured against.
$(PEERS): $(READY)
	$(INSTALL) '.[bench]'
	$(COMPILE)
	touch $@
