PYTHON ?= python3
BIN := .venv/bin
FOLDERS := data experience flows intake project reports sql validations valuation

.PHONY: bench demo test lint

demo: .venv/.run
	test -f demo/muster.yml || $(BIN)/muster init demo --example demo
	$(BIN)/muster run demo

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy cannot follow the mapping of folders to packages, so it reads a tree of links.
	@rm -rf .tc && mkdir -p .tc/muster && cd .tc/muster && ln -s ../../app/* $(addprefix ../../,$(FOLDERS)) .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --disable-progress-bar sql

bench: .venv/.run benchmarks/.venv/.peers
	$(BIN)/python -m benchmarks $(ARGS)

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
