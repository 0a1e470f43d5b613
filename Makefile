PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint wheel bench kernels clean

demo: kernels
	$(BIN)/sbtool run test_data/diploid_1.fq.gz test_data/diploid_2.fq.gz --outdir demo

test: kernels
	$(BIN)/pytest -n auto

# cython-lint starts pycodestyle by name.
lint: export PATH := $(abspath $(BIN)):$(PATH)
lint: kernels
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(find sbtool -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy
	$(BIN)/stubtest --mypy-config-file pyproject.toml \
		$$(find sbtool -name '*.pyx' | sed 's/\.pyx$$//; s,/,.,g')
	$(BIN)/snakefmt --check workflow
	$(BIN)/snakemake --lint --snakefile workflow/Snakefile --config samples=test_data/samples.tsv

# Builds the wheel from the sdist, and tries it in a new environment outside the checkout.
wheel: $(VENV)/installed
	rm -rf dist
	$(BIN)/python -m build --quiet --outdir dist
	fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(PYTHON) -m venv --without-pip "$$fresh" && \
		$(BIN)/pip --python "$$fresh" install --quiet --no-compile dist/*.whl && \
		PATH="$$fresh/bin:$$PATH" bash scripts/try_install.sh test_data

bench: kernels
	$(BIN)/python -m compileall -q sbtool
	$(BIN)/python -m benchmarks $(SECTIONS)

# Installing compiles too, so only afterwards is it known whether a kernel is out of date.
kernels: $(VENV)/installed
	@$(MAKE) --no-print-directory --silent $(VENV)/compiled

$(VENV)/compiled: $(shell find sbtool -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/compiled

clean:
	rm -rf $(VENV) build dist demo *.egg-info
	find sbtool -name '*.so' -delete
