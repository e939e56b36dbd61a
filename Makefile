# Every target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test lint verify plain-fem clean

run: $(VENV)/.installed
	$(BIN)/febem run examples/jointed_tunnel.toml --out results

# Kernels are compiled first, or each test process would compile them all again.
test: $(VENV)/.tested
	$(BIN)/python tests/helpers/compile_kernels.py
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.linted
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: $(VENV)/.tested
	$(BIN)/python tests/verification/table.py docs/verification.md

# The independent solver behind the verification table's "Plain FEM" values.
plain-fem: $(VENV)/.installed
	PYTHONPATH=tests $(BIN)/python -m verification.plain_fem $(OPTIONS)

clean:
	rm -rf $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	sh tools/system-libraries.sh $(BIN)/python
	touch $@

$(VENV)/.tested: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/.linted: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable ".[lint]"
	touch $@

-include benchmarks/Makefile.mk
