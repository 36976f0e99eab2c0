# Every target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# What pytest is given. For a few tests: make test-oldest TESTS=tests/workflow
TESTS ?= -n 2 --dist loadfile

.PHONY: example test test-slow test-oldest lint docs benchmark results

example: $(VENV)/.base
	$(BIN)/sofc-bayes fit examples/button_cell/study.yaml --seed 1 --overwrite

test: $(VENV)/.test
	$(BIN)/pytest $(TESTS)

# Calibration, many seeds and fresh installs. These take long.
test-slow: $(VENV)/.test $(VENV)/.docs
	$(BIN)/pytest -m slow -s

# The tests again, on the lower bound of each dependency.
test-oldest: $(VENV)/.base
	$(BIN)/pip install --quiet uv
	$(PYTHON) -m venv --clear $(VENV)/oldest
	$(BIN)/uv pip install --python $(VENV)/oldest --resolution lowest-direct --editable ".[test]"
	$(VENV)/oldest/bin/pytest $(TESTS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in site/.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks

# DATA_DIR is the folder of the measured spectrum. Without it, that example is left as it is.
results: $(VENV)/.base
	$(BIN)/python examples/rebuild_results.py $(if $(DATA_DIR),--data-dir "$(DATA_DIR)")

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
