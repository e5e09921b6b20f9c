.PHONY: run test lint bench package sqlx

# The cargo profile of `bench` and `package`.
PROFILE ?= release

## Build, and serve the demo on the embedded PostgreSQL. Its data is kept in .purser.
## build.rs would build the islands too, but only after most of the server's dependencies, so they start at once here.
run:
	@scripts/setup run
	scripts/wasm build --quiet & cargo build --locked && wait
	cargo run --locked -- serve --demo

## Every check: formatting, lints, the Rust tests and the browser tests.
test: lint
	cargo test --locked --no-fail-fast
	cd end2end && npx playwright test

lint:
	@scripts/setup test
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	scripts/wasm clippy -- -D warnings
	cd end2end && npm ci --no-audit --no-fund && npm run lint

## Measure against the targets in docs/performance.md. ARGS=--help lists the options.
bench:
	@scripts/setup run
	cargo bench --locked --profile $(PROFILE) --bench main -- $(ARGS)

## An archive in dist, with the program, its systemd unit and the manual.
package:
	@scripts/setup run
	scripts/package $(PROFILE)

## Record every query's types in .sqlx. Run it after changing a query or a migration.
sqlx:
	@scripts/setup run
	scripts/sqlx
