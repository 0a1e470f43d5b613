PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo
KERNELS := $(shell find sbtool -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')
SOURCES := $(shell find sbtool workflow -type f ! -name '*.so' ! -name '*.pyc')
# Python compiles the few modules that are imported; pip would compile them all.
INSTALL := install --quiet --disable-pip-version-check --no-compile
# Else every process, of the hundreds that the tests start, would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test thorough lint wheel bench kernels clean

# The demo has an environment of its own, since its kernels are quick to compile, not to run.
demo:
	@$(MAKE) --no-print-directory --silent --jobs 2 $(DEMO)/installed
	@echo "Assembling the simulated reads in test_data/"
	$(DEMO)/bin/sbtool run test_data/diploid_1.fq.gz test_data/diploid_2.fq.gz --outdir demo
	@echo "Open demo/diploid/report.html. For real data, \`pip install .\` builds a faster sbtool."

$(DEMO)/bin/pip:
	echo "Making a Python environment in $(DEMO)"
	$(PYTHON) -m venv $(DEMO)

$(DEMO)/dependencies.txt: pyproject.toml | $(DEMO)/bin/pip
	echo "Installing the packages that sbtool needs"
	$(DEMO)/bin/python -c 'import tomllib; project = tomllib.load(open("$<", "rb"))["project"]; \
		print(*project["dependencies"], sep="\n")' > $@.new
	$(DEMO)/bin/pip $(INSTALL) --requirement $@.new
	mv $@.new $@
	echo "The packages are installed"

$(DEMO)/wheel: setup.py pyproject.toml $(SOURCES) | $(DEMO)/bin/pip
	echo "Compiling sbtool's $(words $(filter %.pyx,$(KERNELS))) kernels, which takes about a minute"
	rm -rf $@
	SBTOOL_CFLAGS=-O0 $(DEMO)/bin/pip wheel --quiet --disable-pip-version-check --no-deps \
		--wheel-dir $@ . || { rm -rf $@; exit 1; }
	echo "The kernels are compiled"

$(DEMO)/installed: $(DEMO)/dependencies.txt $(DEMO)/wheel
	$(DEMO)/bin/pip $(INSTALL) --no-deps --force-reinstall $(DEMO)/wheel/*.whl
	touch $@

test: kernels
	$(BIN)/pytest -n auto --dist worksteal -m 'not thorough'

thorough: kernels
	$(BIN)/pytest -n auto --dist worksteal -m thorough

# cython-lint starts pycodestyle by name.
lint: export PATH := $(abspath $(BIN)):$(PATH)
lint: kernels
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter %.pyx %.pxd,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/stubtest --mypy-config-file pyproject.toml \
		$(subst /,.,$(basename $(filter %.pyx,$(KERNELS))))
	$(BIN)/snakefmt --check workflow
	$(BIN)/snakemake --lint --snakefile workflow/Snakefile --config samples=test_data/samples.tsv

# Builds the wheel from the sdist, and tries it in a new environment outside the checkout.
wheel: $(VENV)/installed
	rm -rf dist
	$(BIN)/python -m build --quiet --outdir dist
	fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(PYTHON) -m venv --without-pip "$$fresh" && \
		$(BIN)/pip --python "$$fresh" $(INSTALL) dist/*.whl && \
		PATH="$$fresh/bin:$$PATH" bash scripts/try_install.sh test_data

bench: kernels
	$(BIN)/python -m compileall -q sbtool
	$(BIN)/python -m benchmarks $(SECTIONS)

# Installing compiles too, so only afterwards is it known whether a kernel is out of date.
kernels: $(VENV)/installed
	@$(MAKE) --no-print-directory --silent $(VENV)/compiled

$(VENV)/compiled: $(KERNELS)
	echo "Compiling the kernels that changed"
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/installed: pyproject.toml
	@echo "Compiling sbtool and installing the developers' tools in $(VENV), which takes minutes"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip $(INSTALL) --editable '.[dev,benchmarks]'
	touch $@ $(VENV)/compiled

clean:
	rm -rf $(VENV) build dist demo *.egg-info
	find sbtool -name '*.so' -delete
