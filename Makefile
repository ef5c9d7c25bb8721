PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/runtime-installed
TOOLS := .venv/tools-installed

.PHONY: demo run doctor test test-external test-all check bench chaos manifest

demo: $(RUNTIME)
	@$(BIN)/unreadbot demo

run: $(RUNTIME)
	@$(BIN)/unreadbot serve

doctor: $(RUNTIME)
	@$(BIN)/unreadbot doctor

test: $(TOOLS)
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not external"

# Four workers, as these mostly wait for other processes.
test-external: $(TOOLS)
	$(BIN)/pytest -q -n 4 --dist worksteal -m external

test-all: test test-external

check: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(TOOLS)
	$(BIN)/python -m benchmarks $(ONLY)

chaos: $(TOOLS)
	$(BIN)/python -m benchmarks.chaos --rounds $(or $(ROUNDS),200) --seed $(or $(SEED),1)

manifest: $(RUNTIME)
	$(BIN)/unreadbot manifest > manifest.yml

$(RUNTIME): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "unreadbot needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	@echo "Installing into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install -q --disable-pip-version-check -r requirements.txt -e .
	@touch $@

$(TOOLS): $(RUNTIME) requirements-dev.txt
	@echo "Installing the test tools"
	@$(BIN)/pip install -q --disable-pip-version-check -r requirements-dev.txt
	@touch $@
