PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: help install demo test test-all lint bench docs figures lock

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / {printf "%-9s %s\n", $$1, $$2}' Makefile

install: $(INSTALLED) ## Install into .venv, from the lock file

$(INSTALLED): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "irrbb needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing into .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --no-deps --no-compile --requirement requirements.lock
	@$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	@# pip would compile on one core, and the libraries' own tests too. A file that does not compile is never imported.
	@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib irrbb_core jobs || true
	@touch $@

demo: install ## Run every job on a synthetic group, into demo/
	@$(BIN)/irrbb demo demo

test: install ## Run the tests
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

test-all: install ## Run the slow tests too: clusters, crashes, installs
	$(BIN)/pytest -m ''

lint: install ## ruff on all code, mypy and the layers on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: install ## Measure every speed and memory target; needs a quiet machine
	@for file in tests/benchmarks/bench_*.py; do $(BIN)/python -m tests.benchmarks.$$(basename $$file .py) || exit; done

docs: install ## Write docs/tables.md, and the papers' notebooks and maps, from the declarations
	$(BIN)/python -m irrbb_jobs.cli.reference > docs/tables.md
	$(BIN)/python -m irrbb_jobs.papers

figures: demo ## Draw the pictures in docs/papers.md
	$(BIN)/python -m irrbb_jobs.papers --demo demo/irrbb.yml

lock: ## Resolve requirements.lock again; needs uv
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o requirements.lock
