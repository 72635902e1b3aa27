PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard alpa_cli/kernel/*.[ch])

.PHONY: demo test lint bench clean

demo: .venv/installed
	$(BIN)/alpa deconvolve sample_audio/arctic_a0007.wav -o demo
	@ls demo

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-bench
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/measures.py
	$(BIN)/python benchmarks/speed.py

clean:
	rm -rf .venv build demo *.egg-info alpa_cli/kernel/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q alpa_cli
	@touch $@

.venv/installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	$(BIN)/python -m compileall -q alpa_cli
	@touch $@
