PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable
# The tests start hundreds of processes. Without cached bytecode each would compile the package again.
# Files go out in the order of their names, so the long browser ones start first and no worker ends alone on one.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 \
	--dist loadfile --no-loadscope-reorder

.PHONY: run setup test test-slow lint lock browser

# Flags go in ARGS, as in: make run ARGS="--port 8080"
run: .venv/.run
	$(BIN)/csdweb serve $(ARGS)

setup: .venv/.dev

test: .venv/.dev browser
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.dev browser
	$(PYTEST) -m slow $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: .venv/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra cluster --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make lock" --quiet --output-file requirements.txt

# A Chromium that is already here, else Debian's where we may install it, else Playwright's own.
browser: .venv/.dev
	@command -v "$${CHROMIUM:-chromium-headless-shell}" || command -v chromium || command -v chromium-browser \
		|| command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } \
		|| $(BIN)/playwright install chromium

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.dev: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	@touch $@ .venv/.run
