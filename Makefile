PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test quick lint image windows lock tools

run: .venv/installed
	$(BIN)/netsurv app $(ARGS)

test: tools
	@[ -n "$$NETSURV_CHROMIUM" ] || which chromium-headless-shell chromium chromium-browser \
		google-chrome | grep -q . \
		|| $(BIN)/playwright install chromium || echo "No Chromium: the browser tests will not run."
	$(BIN)/python -m netsurv_core.warming
	$(BIN)/pytest -n 2 --dist loadscope --no-loadscope-reorder $(ARGS)

quick: tools
	$(BIN)/python -m netsurv_core.warming
	$(BIN)/pytest -n 2 --dist loadscope -m "not browser and not slow" $(ARGS)

image: tools
	$(BIN)/python -m deploy.check_image

windows: tools
	$(BIN)/python -m deploy.check_windows

# The image's libraries, at their latest. Run it on Linux with Python 3.11, as in the image.
lock:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info[:2] != (3, 11) and 'Use Python 3.11.')"
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && $(PYTHON) -m venv "$$folder" \
		&& "$$folder/bin/pip" install --quiet --no-compile --requirement requirements.txt \
		&& "$$folder/bin/pip" list --format freeze --exclude pip --exclude setuptools \
		> requirements.lock

lint: tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

tools: .venv/installed-tools

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'Python 3.11 or later is needed. Name it, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a minute or two, once."
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-tools: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv, with the test tools. This takes a minute or two, once."
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
