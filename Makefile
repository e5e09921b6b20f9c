.PHONY: run test lint sqlx

## Build, and serve the demo on the embedded PostgreSQL. Its data is kept in .purser.
run:
	@scripts/setup run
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

## Record every query's types in .sqlx. Run it after changing a query or a migration.
sqlx:
	@scripts/setup run
	scripts/sqlx
