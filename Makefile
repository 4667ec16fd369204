# Each target does its own set-up. VENV=path uses an environment that you have already.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test quick lint bench mutate programs pin freeze trim editor

run: $(VENV)/.installed
	$(BIN)/python -m tbdash serve $(ARGS)

test: programs lint
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

# For use while editing: no browsers, no services, and no slow unit tests.
quick: lint
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m "not slow" tests/unit tests/compatibility $(ARGS)

lint: $(VENV)/.installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

bench: $(VENV)/.installed-dev programs
	$(BIN)/python -m benchmarks $(ARGS)

mutate: $(VENV)/.installed-dev programs
	$(BIN)/python tests/mutations.py

programs:
	bash .ci/install-programs

# Needs uv. Rewrites the pinned versions from pyproject.toml.
pin:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate --extra dev -c requirements.txt pyproject.toml -o requirements-dev.txt

# After a change of Plotly's version: finds the parts of plotly.js that are left out when it is served.
trim: $(VENV)/.installed node_modules/.package-lock.json
	node tools/trim-plotly.js $(VENV)/lib/*/site-packages/plotly/package_data/plotly.min.js > tbdash/web/server/plotly_cuts.json

# After a change of CodeMirror's versions: bundles it again for the Model page.
editor: node_modules/.package-lock.json
	node tools/bundle-editor.js assets/vendor

# Fixes the defaults of new models and presets for links.
freeze: $(VENV)/.installed
	$(BIN)/python -c "from tbdash.links.defaults import add_missing; add_missing()"

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@

$(VENV)/.installed-dev: requirements-dev.txt $(VENV)/.installed
	$(BIN)/python -m pip install -q -r requirements-dev.txt
	touch $@
