PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench proto

demo: .venv/installed
	$(BIN)/cpsat-batch solve instances/paper-mimd.json

test: .venv/installed-test
	$(BIN)/pytest

lint: .venv/installed-test .venv/installed-lint .venv/installed-bench
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.run $(ARGS)

proto: .venv/installed-test
	$(BIN)/python -m grpc_tools.protoc -I. --python_out=. --pyi_out=. cpsat_batch/v1/scheduling.proto

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
