PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadscope --no-loadscope-reorder

.PHONY: demo quick test lint compile evaluate bench elasticsearch elasticsearch-stop opensearch opensearch-stop \
	airflow airflow-stop constraints

demo: .venv/core
	@$(BIN)/mokuroku demo

quick: lint
	MOKUROKU_QUICK=1 $(PYTEST) -q -rfE

test: lint compile
	scripts/packages.sh test
	$(PYTEST)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

compile: .venv/core
	@$(BIN)/python -c 'from mokuroku import compiled; raise SystemExit(not compiled.is_in_use())' \
		|| $(PIP) --no-deps --editable .
	@$(BIN)/python -m compileall -q plugins

evaluate: .venv/dev
	$(BIN)/python -m benchmarks.evaluate $(ARGS)

bench: compile
	scripts/packages.sh bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

elasticsearch:
	@scripts/elasticsearch.sh start

elasticsearch-stop:
	@scripts/elasticsearch.sh stop

opensearch:
	@scripts/opensearch.sh start

opensearch-stop:
	@scripts/opensearch.sh stop

airflow: .venv/airflow
	@PATH="$(CURDIR)/$(BIN):$$PATH" scripts/airflow.sh start

airflow-stop:
	@scripts/airflow.sh stop

constraints: .venv/core
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --upgrade --all-extras --group dev --no-header --no-annotate \
		--python-version 3.11 --output-file constraints.txt pyproject.toml

.venv/core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mokuroku needs Python 3.11 or later: make PYTHON=...")'
	scripts/packages.sh build
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv. PyICU and mokuroku are compiled, which takes a few minutes the first time."
	$(PIP) --editable .
	@touch $@

.venv/airflow: .venv/core
	$(PIP) --editable '.[airflow]'
	@touch $@

.venv/dev: .venv/core
	$(PIP) 'pip>=25.1'
	$(PIP) --editable '.[airflow,postgresql]' --group dev
	@touch $@
