# Every target does its own set-up, in .venv. They need Python 3.11 or later, and Rust.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export VIRTUAL_ENV := $(CURDIR)/.venv
export PATH := $(BIN):$(PATH)

CORE := Cargo.toml Cargo.lock pyproject.toml $(shell find src -name '*.rs')

.PHONY: demo test lint bench wheel

demo: .venv/built
	@$(BIN)/python examples/nonogram.py

test: .venv/built .venv/tools
	cargo test --locked
	$(BIN)/python -m pytest

lint: .venv/built .venv/tools
	cargo fmt --check
	cargo clippy --locked --all-targets --all-features -- -D warnings
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest mddc._core --mypy-config-file pyproject.toml

# make bench ARGS="--seeds 4 5", or make bench FILES=folder/of/xcsp3
bench: .venv/built
	$(BIN)/python -m benches $(if $(FILES),files $(FILES),families) $(ARGS)

wheel: .venv/ready
	$(BIN)/maturin build --locked --release --sdist --out dist

.venv/ready:
	@command -v cargo >/dev/null || { echo "mddc needs Rust to build: install it with rustup"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1" "maturin>=1.9,<2"
	touch $@

.venv/built: .venv/ready $(CORE)
	$(BIN)/maturin develop --locked --release
	$(BIN)/python -m compileall -q python
	touch $@

.venv/tools: .venv/ready pyproject.toml
	$(BIN)/python -m pip install --quiet --group dev
	touch $@
