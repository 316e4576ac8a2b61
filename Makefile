PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_ARGS ?=

.PHONY: demo test test-warehouse dbt lowest lint bench docs clean

demo: $(VENV)/.report
	$(BIN)/sqlcut run example_warehouse/cards.toml --out out
	$(BIN)/sqlcut query --out out "select method, cutoff, round(profit) as profit, round(holdout_profit) as holdout_profit, status from cutoffs where score = 'points' and segment_by = 'all'"
	@echo "Open out/current/report.html"

test: $(VENV)/.test
	$(BIN)/pytest -n auto --dist loadfile $(PYTEST_ARGS)

# The same tests on DuckDB 1.4, where those of S3, Delta, Iceberg and an installed Postgres are not skipped.
test-warehouse:
	$(MAKE) VENV=$(VENV)-lts $(VENV)-lts/.test-warehouse
	$(VENV)-lts/bin/pytest -n auto --dist loadfile $(PYTEST_ARGS)

# The example dbt project, in an environment of its own.
dbt:
	$(MAKE) VENV=$(VENV)-dbt $(VENV)-dbt/.test-dbt
	cd example_warehouse/dbt && "$(abspath $(VENV)-dbt)/bin/dbt" build

# The example jobs, on the lowest versions that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	$(VENV)-lowest/bin/python -m pip install --quiet --no-compile --editable . $$($(PYTHON) scripts/lowest_versions.py report excel sas s3 export)
	$(VENV)-lowest/bin/python scripts/try_examples.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python scripts/lint_sql.py

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/speed.py

docs: $(VENV)/.report
	$(BIN)/python scripts/data_dictionary.py > docs/reference/tables.md
	$(BIN)/python scripts/warnings_page.py > docs/reference/warnings.md

clean:
	rm -rf $(VENV) $(VENV)-* out dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra that has been installed.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
