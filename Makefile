PYTHON ?= python3
BIN := .venv/bin
TYPES := $(shell find heuristics -name '*.pxd')
# Installing compiles the hot modules, so a change to one installs again.
INSTALLED_FROM := pyproject.toml setup.py $(TYPES) $(TYPES:.pxd=.py)

FOLDER ?= my-board

.PHONY: demo board test lint bench pictures proto

demo: .venv/installed
	$(BIN)/cpsat-batch solve instances/paper-mimd.json

board: .venv/installed-board
	$(BIN)/cpsat-batch board "$(FOLDER)" $(ARGS)

test: .venv/installed-test
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.run $(ARGS)

pictures: .venv/installed-test
	PATH="$(CURDIR)/$(BIN):$$PATH" python docs/images/draw.py $(ARGS)

proto: .venv/installed-test
	$(BIN)/python -m grpc_tools.protoc -I. --python_out=. --pyi_out=. cpsat_batch/v1/scheduling.proto

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: $(INSTALLED_FROM) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: $(INSTALLED_FROM) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test,lint,bench]'
	touch $@ .venv/installed .venv/installed-test .venv/installed-bench .venv/installed-board

.venv/installed-%: $(INSTALLED_FROM) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
