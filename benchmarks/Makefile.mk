# Options go in BENCH, as in: make bench BENCH="elastic newton --repeats 5"
PEERS ?= .venv-peers
PYTEST_BENCHMARKS = $(BIN)/python -m pytest benchmarks -q --benchmark-columns=min,median,rounds --benchmark-sort=name

.PHONY: bench bench-peers bench-save bench-compare

bench: $(VENV)/.installed bench-peers
	$(BIN)/python -m benchmarks --peers $(PEERS) $(BENCH)

# One at a time: a peer with no wheel for this machine costs only its own rows.
bench-peers: | $(PEERS)/bin/python
	@grep -v '^#' benchmarks/peers/packages.txt | while read -r packages; do \
		$(PEERS)/bin/python -m pip install --quiet --disable-pip-version-check --only-binary :all: $$packages \
			|| echo "Could not install $$packages: its rows will say so."; \
	done

bench-save: $(VENV)/.tested
	$(PYTEST_BENCHMARKS) --benchmark-save=baseline

bench-compare: $(VENV)/.tested
	$(PYTEST_BENCHMARKS) --benchmark-compare --benchmark-compare-fail=min:25%

$(PEERS)/bin/python:
	$(PYTHON) -m venv $(PEERS)
