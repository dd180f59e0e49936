PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo run test test-windows lint bundle

demo: $(VENV)/.installed
	$(BIN)/finmark demo

run: $(VENV)/.installed
	$(BIN)/finmark

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto

test-windows:
	@packaging/wine.sh -m pytest -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bundle: $(VENV)/.installed
	$(INSTALL) -e '.[bundle]'
	$(BIN)/python packaging/bundle.py

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Finmark needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	@echo "Installing Finmark into $(VENV). This takes a minute or two the first time."
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) -e '.[dev,raw,heic]'
	touch $@
