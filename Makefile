PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
READY := .venv/.installed
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 4
# The arrays are small, so threads within one process would only fight over the cores.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test lint lowest-test slow-test browser-test install-test notebooks lab bench pins clean

book: $(READY)  ## Build the book into _build/html
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: $(READY)  ## Unit tests, doctests and every chapter
	$(BIN)/pytest $(SIDE_BY_SIDE) --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python scripts/check_size.py

# The book has pinned versions of its own, so the tests that open its pages are left out.
lowest-test: .venv-lowest/.installed  ## The unit tests, on the lowest versions that we declare
	.venv-lowest/bin/pytest $(SIDE_BY_SIDE) --dist loadfile -o addopts=--import-mode=importlib tests \
		--ignore tests/test_book.py --ignore tests/from_fish/test_template.py

slow-test: $(READY)  ## Part of each long study, and the released notebooks
	$(BIN)/pytest $(SIDE_BY_SIDE) tests/slow

browser-test: $(READY)  ## Drive the built book in Chromium
	$(BIN)/pytest tests/browser

install-test: $(READY)  ## Install the wheel, and from git, into clean environments
	$(BIN)/pytest tests/install

notebooks: $(READY)  ## Rewrite each chapter's .ipynb from its .md
	$(BIN)/python scripts/refresh_notebooks.py $(PAGES)

# Jupytext will not open a pair whose notebook is the newer, and only trusted notebooks show the
# numbers in their prose. The settings make a link to a chapter's .md open it as a notebook.
lab: $(READY)
	touch book/*.md
	$(BIN)/jupyter trust book/*.ipynb
	$(BIN)/jupyter lab book/index.ipynb --LabApp.app_settings_dir=book/_lab $(LAB)

bench: $(READY)
	$(BIN)/python benchmarks/run.py

pins:  ## Rewrite requirements.txt; needs uv
	uv pip compile pyproject.toml --extra book --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.txt

clean:
	rm -rf _build dist

$(READY): requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

.venv-lowest/.installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet -r .venv-lowest/lowest.txt pytest pytest-xdist -e .
	touch $@
