# Each target sets up what it needs, and says what it installs.

TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
WASM := --target wasm32-unknown-unknown
BENCH := --manifest-path bench/decisions/Cargo.toml
PYTHON_TOOL := ../scripts/with-venv clients

# A build made here always has the app's WebAssembly.
export POSTERN_WASM := require
export POSTERN_WASM_CARGO := $(CURDIR)/scripts/wasm-cargo

.PHONY: run demo build test lint test-rust test-wasm test-browser toolchain test-tools
.PHONY: bench link-order soak dist package test-package installed
.NOTPARALLEL:

# Pass options to the server with ARGS, as in: make run ARGS="--listen 0.0.0.0:8750"
run: build
	target/release/postern serve $(ARGS)

# With two printers, a camera and a board to try it on. See docs/demo.md.
demo: build
	@scripts/demo $(ARGS)

build: toolchain
	cargo build --release --locked --package postern --target-dir target

# Release archives in target/dist. For one processor: make dist CPUS=aarch64
dist: toolchain
	@scripts/dist $(CPUS)

# The engine for npm. See docs/package.md.
package: toolchain
	@scripts/package

# Beside the peers, which only this installs. See docs/performance.md.
bench: build package
	@scripts/bench-decisions
	@for part in identity door delays viewers memory start; do scripts/measure bench $$part || exit; done

# Renews server/link-order.txt. Do it when the idle memory in `make bench` has crept up.
link-order: toolchain
	cargo rustc --release --locked --package postern --bin postern --target-dir target -- -C strip=none
	@scripts/measure order

# The long forms of the fault tests, in about half an hour.
soak: build
	POSTERN_KILLS=200 cargo test --locked --package postern --test binary after_a_kill -- --nocapture
	@scripts/measure soak
	@scripts/fuzz

test: lint test-rust test-wasm test-browser test-package

lint: test-tools
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	scripts/wasm-cargo clippy --locked $(WASM) --package policy --package app --features app/hydrate --all-targets -- -D warnings
	cargo clippy --locked --package bindings --features bind --example bind -- -D warnings
	scripts/wasm-cargo clippy --locked $(WASM) --package bindings -- -D warnings
	cargo clippy --locked --package postern --features fuzzing --example fuzz -- -D warnings
	cargo fmt --check $(BENCH)
	cargo clippy --locked $(BENCH) --target-dir $(TARGET_DIR) --benches -- -D warnings
	shellcheck --external-sources .ci/run scripts/*
	npm --prefix end2end run --silent lint
	cd end2end && $(PYTHON_TOOL) ruff format --check --quiet && $(PYTHON_TOOL) ruff check --quiet && $(PYTHON_TOOL) mypy

test-rust: toolchain
	@scripts/setup-directory
	@scripts/setup-devices clients
	cargo test --locked --workspace

test-wasm: test-tools
	scripts/wasm-cargo test --locked $(WASM) --package policy --tests

test-browser: installed
	POSTERN_BIN=$(TARGET_DIR)/installed/bin/postern npm --prefix end2end test

test-package: package installed
	POSTERN_BIN=$(TARGET_DIR)/installed/bin/postern npm --prefix end2end test -- --config package

# A binary as `cargo install` leaves it, away from the sources.
installed: test-tools
	cargo install --locked --debug --force --quiet --path server --root $(TARGET_DIR)/installed --target-dir $(TARGET_DIR)

toolchain:
	@scripts/setup-toolchain

# The workbench as a static site, in target/playground. See docs/workbench.md.
.PHONY: playground
playground: toolchain
	@scripts/setup-playground
	scripts/trunk build

# One of the browser tests opens it.
test-browser: playground

test-tools: toolchain
	@scripts/setup-test-tools
	@scripts/setup-devices
