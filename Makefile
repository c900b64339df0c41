PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test benchmark-alarms benchmark-archive benchmark-exercises benchmark-signals lint lint-python lint-js clean

demo: .venv/.run  ## A station and a simulated platoon
	$(BIN)/lifesigns demo

test: .venv/.dev  ## Every test; those that need a browser, Node or ../shared skip without them
	-@! command -v npm >/dev/null || $(MAKE) --silent node_modules/.package-lock.json
	$(BIN)/pytest -n 6 --dist worksteal

benchmark-alarms: .venv/.dev  ## From a strap packet to its alarm in a browser
	$(BIN)/python -m benchmarks.alarm_latency

benchmark-archive: .venv/.dev  ## Size and speed with a week of 40 wearers: make benchmark-archive RECORDINGS=FOLDER
	$(BIN)/python -m benchmarks.archive $(RECORDINGS)

benchmark-exercises: .venv/.dev  ## False alarms and missed casualties in the shipped scenarios, over ten seeds
	$(BIN)/python -m benchmarks.exercises

benchmark-signals: .venv/.dev  ## Accuracy and speed beside the offline tools: make benchmark-signals RECORDINGS=FOLDER
	$(BIN)/python -m benchmarks.accuracy $(RECORDINGS)
	$(BIN)/python -m benchmarks.signal_speed $(RECORDINGS)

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
	rm -rf .venv node_modules build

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
