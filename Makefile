PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name '*.f32' -o -name Cargo.toml)
# The kernels' tests compile while pip installs.
MAKEFLAGS += --jobs=2
unexport MAKEFLAGS MFLAGS

.PHONY: demo wheel test test-kernels lint bench train clean

demo: $(VENV)/report.installed
	$(BIN)/invcore demo

# Zig links against an old C library, so that the wheel runs on any Linux since 2014.
wheel: | $(BIN)/python
	$(BIN)/pip install --quiet auditwheel 'maturin[zig]>=1.9.4,<2'
	PATH=$(abspath $(BIN)):$$PATH maturin build --release --zig --compatibility manylinux2014 --out dist
	$(BIN)/auditwheel show dist/invcore-*manylinux2014*.whl

test: test-kernels lint $(VENV)/dev.installed
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

test-kernels:
	cargo test --locked --quiet --package invcore-kernels

lint: $(VENV)/dev.installed
	cargo fmt --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --quiet --all-targets -- -D warnings
	$(BIN)/ruff format --check --quiet
	$(BIN)/ruff check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/bench.installed
	$(BIN)/pip install --quiet --no-deps stockpyl==1.0.2
	$(BIN)/pytest benches/test_*.py --quiet --benchmark-quiet

# Rewrites the weights. The next build embeds them.
train: $(VENV)/train.installed
	$(BIN)/python -m training

clean:
	rm -rf $(VENV) target invcore-demo python/invcore/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Builds the package, and installs it with one extra.
$(VENV)/%.installed: pyproject.toml $(RUST) | $(BIN)/python
	@command -v cargo >/dev/null || { echo "This needs Rust, from https://rustup.rs. Or install a wheel: see the README."; exit 1; }
	@echo "Compiling invcore's Rust kernels and installing it. The first time, this takes two to three minutes."
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
