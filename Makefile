PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint kernels clean

demo: kernels
	$(BIN)/sbtool detect test_data/cases/paper-figure.gfa

test: kernels
	$(BIN)/pytest -n auto

lint: kernels
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(find sbtool -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy
	$(BIN)/stubtest --mypy-config-file pyproject.toml \
		$$(find sbtool -name '*.pyx' | sed 's/\.pyx$$//; s,/,.,g')

kernels: $(VENV)/compiled

$(VENV)/compiled: $(shell find sbtool -name '*.pyx' -o -name '*.pxd' -o -name '*.h') | $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/compiled

clean:
	rm -rf $(VENV) build dist demo *.egg-info
	find sbtool -name '*.so' -delete
