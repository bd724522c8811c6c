PYTHON ?= python3
BIN := .venv/bin
# An editable install is not compiled, as a real one is, and Python may be set not to keep what it compiles.
SOURCE := app data experience flows intake project reports sql validations valuation

.PHONY: .tc bench demo test lint

demo: .venv/.run .tc
	test -f demo/muster.yml || $(BIN)/muster init demo --example demo
	$(BIN)/muster run demo
	@echo; echo "To see it in the browser: $(BIN)/muster explore demo"

test: .venv/.dev .tc
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.dev .tc
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --disable-progress-bar $(filter-out sql/queries/%,$(wildcard sql/*/*.sql))
	$(BIN)/sqlfluff lint --disable-progress-bar --templater placeholder sql/queries

bench: .venv/.run .tc benchmarks/.venv/.peers
	$(BIN)/python -m benchmarks $(ARGS)

.tc: | $(BIN)/python
	$(BIN)/python map_imports.py
	$(BIN)/python -m compileall -q $(SOURCE)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Muster needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ .venv/.run

benchmarks/.venv/.peers: benchmarks/peers.txt
	$(PYTHON) -m venv benchmarks/.venv
	benchmarks/.venv/bin/python -m pip install --quiet -r $<
	touch $@
