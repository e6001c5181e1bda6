# Everything installs inside the checkout. Only Python 3.11+ and make are needed.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
# The newest NumPy and SciPy need a newer Python than curvelib does. uv finds one, or downloads it.
LOWEST_PYTHON ?= 3.11
NEWEST_PYTHON ?= >=3.13
# uv compiles the libraries, but not an editable package.
COMPILE := @$(BIN)/python -m compileall -q curvelib
TESTS ?= -n 2 --dist loadfile

.PHONY: demo airflow test test-slow test-beyond test-services test-celery test-install test-versions test-lowest test-newest sweep bench lint install install-dev

demo: install
	$(BIN)/curvelib demo

airflow: $(UV)
	$(UV) sync --frozen --inexact --no-dev --extra airflow
	$(COMPILE)
	$(BIN)/curvelib airflow

test: install-dev
	$(BIN)/pytest -n 2 --dist loadfile

test-slow: install-dev
	$(BIN)/pytest -n 2 --dist loadfile -m 'slow and not sweep'

# test-slow, test-services and test-install together, in three processes, since one mostly waits for a scheduler.
# Airflow's files come first by name, and by their few tests they would come last, with nothing to run beside them.
test-beyond: install-dev
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -m '(slow or services or install) and not sweep'

# These two start a scheduler, PostgreSQL and Redis, and need Debian's postgresql and redis-server.
test-services: install-dev
	$(BIN)/pytest -m services

test-celery: install-dev
	$(BIN)/pytest -m celery_year

test-install: install-dev
	$(BIN)/pytest -m install

# The two ends of the versions that pyproject.toml allows, each in a fresh venv and without uv.lock.
test-versions: test-lowest test-newest

# Airflow is left out, since it would raise the versions of the libraries that it shares with curvelib.
test-lowest: $(UV)
	$(UV) venv --quiet --clear --python '$(LOWEST_PYTHON)' .venv-lowest
	$(UV) pip install --quiet --python .venv-lowest --resolution lowest-direct --editable .
	$(UV) pip freeze --quiet --python .venv-lowest --exclude-editable > .venv-lowest/versions.txt
	$(UV) pip install --quiet --python .venv-lowest --group dev --constraints .venv-lowest/versions.txt
	.venv-lowest/bin/pytest --ignore tests/airflow_dags --ignore tests/docker $(TESTS)

test-newest: $(UV)
	$(UV) venv --quiet --clear --python '$(NEWEST_PYTHON)' .venv-newest
	$(UV) pip install --quiet --python .venv-newest --upgrade --editable '.[airflow]' --group dev
	.venv-newest/bin/pytest $(TESTS)

sweep: install-dev
	$(BIN)/pytest -m sweep

bench: install-dev
	$(BIN)/python -m benchmarks.run

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(UV)
	$(UV) sync --frozen --inexact --no-dev
	$(COMPILE)

install-dev: $(UV) .venv-duckdb11/installed
	$(UV) sync --frozen --all-extras
	$(COMPILE)

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv

# The oldest client that must be able to read the published store, with nothing else beside it.
.venv-duckdb11/installed: | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .venv-duckdb11
	$(UV) pip install --quiet --python .venv-duckdb11 'duckdb==1.1.3'
	touch $@
