# Needs only Python 3.11 to 3.14. Everything is installed in .venv.
PYTHON ?= python3
BIN := .venv/bin

# Without cached bytecode, each of the hub's processes takes seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test check bench kit translations pins

demo: .venv/has-aidline
	@$(BIN)/aidline demo $(ARGS)

test: .venv/has-tools
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

check: .venv/has-tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-peers
	$(BIN)/python -m benchmarks $(ARGS)

kit: .venv/has-uv
	$(BIN)/python firmware/kit/build.py $(ARGS)

translations: .venv/has-tools
	$(BIN)/python -m hub.app.translations $(ARGS)

pins: .venv/has-tools
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev --extra bench --no-header --no-annotate \
		--output-file constraints.txt pyproject.toml

# uv is much quicker, but pip knows the mirrors and proxies that a machine may be set up with.
install = $(BIN)/uv pip install --quiet --python .venv $(1) || $(BIN)/pip install --quiet $(1)

.venv/has-uv:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("Aidline needs Python 3.11 to 3.14. Try: make PYTHON=python3.13")'
	@echo "Setting up in .venv. This needs the internet once." >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt uv
	@touch $@

.venv/has-aidline: .venv/has-uv pyproject.toml constraints.txt
	@$(call install,--constraint constraints.txt --editable .)
	@touch $@

# The tests run the mfrc522 package on an emulator, without the Pi's libraries that it asks for.
.venv/has-tools: .venv/has-aidline
	@$(call install,--constraint constraints.txt --editable '.[dev]')
	@$(call install,--no-deps mfrc522==0.0.7)
	@touch $@

.venv/has-peers: .venv/has-tools
	@$(call install,--constraint constraints.txt --editable '.[bench]')
	@touch $@
