PYTHON ?= python3
VENV := .venv
# Set it to nothing where the pinned versions do not exist, as on an Intel Mac.
CONSTRAINTS ?= constraints.txt
# DVC's stages call `python`, so the environment comes first on the path.
RUN := PATH="$(CURDIR)/$(VENV)/bin:$$PATH"

.PHONY: repro test install

repro: install
	$(RUN) mirmark init .
	$(RUN) dvc repro

# Tests run side by side, so each gets one thread.
test: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-logo
	$(RUN) OMP_NUM_THREADS=1 pytest --numprocesses auto --maxprocesses 4 --dist worksteal

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet $(CONSTRAINTS:%=--constraint %) --editable '.[test]'
	touch $@
