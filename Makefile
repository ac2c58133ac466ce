PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: clients demo test lint sdl constraints

demo: $(INSTALLED)
	$(BIN)/refhub demo $(if $(PORT),--port $(PORT))

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# Installs npm's standard clients. From then on `make test` runs their tests too.
clients:
	npm install --prefix examples --no-package-lock --ignore-scripts --no-audit --no-fund

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sdl: $(INSTALLED)
	$(BIN)/python -m schema.root > schema/schema.graphql.new
	mv schema/schema.graphql.new schema/schema.graphql

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev]'
	build/pins/bin/pip list --format freeze --exclude refhub --exclude pip --exclude setuptools > constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@
