PYTHON ?= python3
VENV := .venv
LOCK := requirements.lock
BIN := $(VENV)/bin
# The variables reach the environment in which pip builds this project, as a flag would not.
INSTALL := PIP_CONSTRAINT=$(LOCK) PIP_BUILD_CONSTRAINT=$(LOCK) $(BIN)/pip install --quiet

.PHONY: run test release-check quick lint image windows lock newest options tools

run: $(VENV)/installed
	$(BIN)/netsurv app $(ARGS)

test: tools
	@[ -n "$$NETSURV_CHROMIUM" ] || which chromium-headless-shell chromium chromium-browser \
		google-chrome | grep -q . \
		|| $(BIN)/playwright install chromium || echo "No Chromium: the browser tests will not run."
	$(BIN)/python -m netsurv_core.warming
	$(BIN)/pytest -n 2 --dist loadscope --no-loadscope-reorder -m "not release" $(ARGS)

# The wheel, the line for uv, and a Dask cluster.
release-check: tools
	$(BIN)/python -m netsurv_core.warming
	$(BIN)/pytest -n 2 -m release $(ARGS)

quick: tools
	$(BIN)/python -m netsurv_core.warming
	$(BIN)/pytest -n 2 --dist loadscope -m "not browser and not slow and not release" $(ARGS)

image: tools
	$(BIN)/python -m deploy.check_image

windows: tools
	$(BIN)/python -m deploy.check_windows

# After a change to the requirements. Whatever is pinned already stays.
lock: | $(BIN)/uv
	$(BIN)/python -m deploy.lock $(LOCK)

# All the tests, with the newest of everything, in an environment of its own.
newest: tools
	mkdir -p build
	$(BIN)/python -m deploy.lock build/newest.lock --upgrade
	make lint test release-check VENV=build/newest LOCK=build/newest.lock
	@echo "All passed. To adopt these versions: cp build/newest.lock requirements.lock"

# After a change to an option's declaration.
options: tools
	$(BIN)/python -m docs.list_options

lint: tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

tools: $(VENV)/installed-tools

$(BIN)/uv:
	$(MAKE) tools

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'Python 3.11 or later is needed. Name it, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/installed: requirements.txt pyproject.toml $(LOCK) | $(BIN)/python
	@echo "Installing into $(VENV). This takes a minute or two, once."
	$(INSTALL) --editable .
	touch $@

$(VENV)/installed-tools: requirements.txt pyproject.toml $(LOCK) | $(BIN)/python
	@echo "Installing into $(VENV), with the test tools. This takes a minute or two, once."
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/installed
