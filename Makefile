PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n 3 --dist worksteal
INSTALLED := .venv/.installed

.PHONY: bench clients crashes demo docs test test-slow test-all test-postgresql lint sdl release-baseline constraints

demo: $(INSTALLED)
	$(BIN)/refhub demo $(if $(PORT),--port $(PORT))

test: $(INSTALLED)
	$(PYTEST) -m "not slow"

test-slow: $(INSTALLED)
	$(PYTEST) -m slow

test-all: $(INSTALLED)
	$(PYTEST)

# What has run on DuckDB, again. Left out: what only tries clients, pages or the manual, what chooses
# its own engine, and the long tests of rules and formats, which no engine bears on.
ON_ONE_ENGINE := browser clients docs hub/app/test_auction_pages.py hub/app/test_nodes.py \
  hub/app/test_closing_on_nodes.py hub/app/test_proxy.py hub/reference/test_any_order.py \
  hub/reference/test_bitemporal_model.py loaders/test_all_samples.py loaders/test_bond_samples.py \
  loaders/test_mirroring.py loaders/test_exchange_lists.py loaders/test_registers.py \
  loaders/test_streaming.py loaders/test_other_codes.py loaders/test_currencies.py \
  loaders/test_world_samples.py hub/app/test_hub_abroad.py loaders/test_moex_samples.py \
  loaders/test_plain_sheets.py loaders/test_spb_samples.py schema/test_limits.py \
  schema/test_planning.py
test-postgresql: $(INSTALLED)
	REFHUB_TEST_ENGINE=postgresql $(PYTEST) -m either_engine $(ON_ONE_ENGINE:%=--ignore tests/%) \
	  -k "not last_fifteen_minutes and not over_random and not loads_come_to_the_same"

# Installs npm's standard clients, and axe-core for the pages. From then on their tests run too.
clients:
	for folder in examples tests/browser; do \
	  npm install --prefix $$folder --no-package-lock --ignore-scripts --no-audit --no-fund || exit; \
	done

# The long run of the crash harness.
KILLS ?= 64
SEED ?= 1
crashes: $(INSTALLED)
	for engine in duckdb postgresql; do \
	  REFHUB_TEST_ENGINE=$$engine CRASH_KILLS=$(KILLS) CRASH_SEED=$(SEED) \
	    $(BIN)/pytest -q -s tests/crashes || exit; \
	done

# For example: make bench ARGS="lookup page --size 10000"
bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sdl: $(INSTALLED)
	$(BIN)/python -m schema.root > schema/schema.graphql.new
	mv schema/schema.graphql.new schema/schema.graphql

docs: $(INSTALLED)
	REFHUB_TEST_REWRITES_DOCS=1 $(BIN)/pytest -q tests/docs/test_references.py tests/docs/test_answers.py

# What later versions must stay compatible with. See docs/development/releases.md.
release-baseline: sdl
	$(BIN)/python -m tests.releases.baseline

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev]'
	build/pins/bin/pip list --format freeze --exclude refhub --exclude pip --exclude setuptools > constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@
