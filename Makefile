PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test lint bench clean

demo: $(VENV)/built
	$(BIN)/invcore demo

test: lint
	cargo test --locked --quiet --package invcore-kernels
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

lint: $(VENV)/built $(VENV)/tools
	cargo fmt --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --quiet --all-targets -- -D warnings
	$(BIN)/ruff format --check --quiet
	$(BIN)/ruff check --quiet
	$(BIN)/mypy

bench: $(VENV)/built $(VENV)/peers
	$(BIN)/pytest benches --quiet --benchmark-quiet

clean:
	rm -rf $(VENV) target invcore-demo python/invcore/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml $(RUST) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[report]'
	touch $@

$(VENV)/tools: pyproject.toml | $(VENV)/built
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

$(VENV)/peers: pyproject.toml | $(VENV)/built
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/pip install --quiet --no-deps stockpyl==1.0.2
	touch $@
