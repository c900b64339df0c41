PYTHON ?= python3
WORKERS ?= 6
BIN := .venv/bin
# The tests start hundreds of processes, and each would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-fhir test-servers test-cluster bundle drill drill-short benchmark-alarms benchmark-load benchmark-archive benchmark-exercises benchmark-signals lint lint-python lint-js clean

demo: .venv/.run  ## A station and a simulated platoon
	$(BIN)/lifesigns demo

test: .venv/.dev  ## Every test; those that need a browser, Node or ../shared skip without them
	-@! command -v npm >/dev/null || $(MAKE) --silent node_modules/.package-lock.json
	$(BIN)/pytest -n $(WORKERS) --dist worksteal

test-fhir: .venv/.dev  ## A whole exercise through an independent FHIR validator; needs Node and ../shared
	$(BIN)/pytest -m validator

test-servers: .venv/.dev  ## The tests that touch a server, on Mosquitto, Redis and PostgreSQL; and the deployment's files
	TEST_SERVERS=mosquitto $(BIN)/pytest -n $(WORKERS) --dist worksteal -m '(servers or deployment) and not embedded and not validator'

test-cluster: WORKERS = 4
test-cluster: .venv/.dev  ## Those system tests again, on a three-node NATS cluster
	TEST_SERVERS=cluster $(BIN)/pytest -n $(WORKERS) --dist worksteal -m 'servers and not embedded' tests/system

bundle: | $(BIN)/python  ## Wheels, an installer and the manual, for laptops like this one that have no internet
	infra/bundle $(BIN)/python dist

drill-short: .venv/.dev  ## Break two paired stations in every way, briefly; as root: make drill-short [FAULT=NAME] [SEED=N]
	$(BIN)/python -m drill --seed $(or $(SEED),1) $(FAULT)

drill: .venv/.dev  ## The same, with each fault at its full length
	$(BIN)/python -m drill --long --seed $(or $(SEED),1) $(FAULT)

benchmark-alarms: .venv/.dev  ## From a strap packet to its alarm in a browser
	$(BIN)/python -m benchmarks.alarm_latency

benchmark-archive: .venv/.dev  ## Size and speed with a week of 40 wearers: make benchmark-archive RECORDINGS=FOLDER
	$(BIN)/python -m benchmarks.archive $(RECORDINGS)

benchmark-exercises: .venv/.dev  ## False alarms and missed casualties in the shipped scenarios, over ten seeds
	$(BIN)/python -m benchmarks.exercises

benchmark-signals: .venv/.dev  ## Accuracy and speed beside the offline tools: make benchmark-signals RECORDINGS=FOLDER
	$(BIN)/python -m benchmarks.accuracy $(RECORDINGS)
	$(BIN)/python -m benchmarks.signal_speed $(RECORDINGS)

benchmark-load: .venv/.dev  ## Up to 10,000 subjects and on to the ceiling, on Linux; about 20 minutes
	$(BIN)/python -m benchmarks.load

lint: lint-python lint-js

lint-python: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: node_modules/.package-lock.json
	npx biome ci .
	npx tsc

clean:
	rm -rf .venv node_modules build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lifesigns needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/.run

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
