PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PEERS := .venv/.peers

.PHONY: all setup test lint bench pins revisions verify

all: $(READY)
	$(BIN)/python -m snakemake

setup: $(READY)

# One more worker than cores, since the cluster tests mostly wait.
test: $(READY)
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup

verify: $(READY)
	$(BIN)/python -m pytest --capture=no --verbose verification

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

# pip, not uv, so that a site's own pip settings hold. It also compiles bytecode, which jobs need.
$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("dmcfit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt --editable .
	$(BIN)/python -m compileall -q src
	touch $@

# Under the pins, so that the peers cannot change what they are measured against.
$(PEERS): $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[bench]'
	touch $@
