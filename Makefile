PYTHON ?= python3
VENV := .venv
# Set it to nothing where the pinned versions do not exist, as on an Intel Mac.
CONSTRAINTS ?= constraints.txt
INSTALL := $(VENV)/bin/pip install --quiet $(CONSTRAINTS:%=--constraint %) --editable
# DVC's stages call `python`, so the environment comes first on the path.
RUN := PATH="$(CURDIR)/$(VENV)/bin:$$PATH"

.PHONY: repro install test pytest mypy docs

repro: install
	$(RUN) mirmark init .
	$(RUN) dvc repro

install: $(VENV)/installed

# The quick checks come first, and the slow ones then run side by side.
test: $(VENV)/installed-extras node_modules/.package-lock.json
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) lint-imports --no-logo
	npm test --silent
	$(MAKE) --no-print-directory --jobs 3 pytest mypy docs

# Tests run side by side, so each gets one thread.
pytest: $(VENV)/installed-extras $(VENV)/reader/installed
	$(RUN) OMP_NUM_THREADS=1 pytest --numprocesses auto --maxprocesses 4 --dist worksteal

mypy: $(VENV)/installed-extras
	$(RUN) mypy

# The manual, as a site in site/. A broken link or docstring fails the build.
docs: $(VENV)/installed-extras
	$(RUN) NO_MKDOCS_2_WARNING=1 mkdocs build --strict

# The version is in __init__.py, and pip records it when it installs.
$(VENV)/installed: pyproject.toml constraints.txt src/mirmark/__init__.py
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	touch $@

$(VENV)/installed-extras: $(VENV)/installed
	$(INSTALL) '.[docs,test]'
	touch $@

# A stranger's environment, without mirmark, in which the tests open releases.
$(VENV)/reader/installed: tests/release/requirements.txt | $(VENV)/installed
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	touch $@

# The linter and the type checker of the explorer's JavaScript.
node_modules/.package-lock.json: package.json package-lock.json
	npm ci --silent
