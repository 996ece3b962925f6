PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

# Notebooks start the "python3" kernel, which must be the one in .venv.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: book test test-site test-coursework test-install lint refresh lab bench clean

book: $(READY)  ## run every chapter and write _build/html
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/jupyter-book build --warningiserror --keep-going .

test: $(READY)  ## unit tests, docstring and guide examples, and nbval on every notebook
	$(BIN)/pytest

test-site: book  ## drive the built book in Chromium
	$(BIN)/pytest -m site tests/project/test_site.py

test-coursework: $(READY)  ## run the student notebooks with blank, wrong and right answers
	$(BIN)/pytest -m coursework tests/project/test_coursework.py

test-install: $(READY)  ## install a wheel, and the last commit by git URL, into empty environments
	$(BIN)/python tools/check_install.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(READY)  ## rerun the notebooks and store their outputs; ONLY=05 for one chapter
	$(BIN)/python tools/refresh.py notebooks/$(ONLY)*.ipynb

lab: $(READY)  ## open the chapters in JupyterLab
	$(BIN)/jupyter lab notebooks

bench: .venv-bench/.installed  ## time the package beside its peers
	.venv-bench/bin/python benchmarks/run.py

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# The peers get an environment of their own, so that they stay out of the project's pins.
.venv-bench/.installed: benchmarks/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --requirement benchmarks/requirements.txt --editable .
	touch $@
