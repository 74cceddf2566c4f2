PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
CHIPS := esp8266 esp32

.PHONY: demo test lint clean

demo: .venv/installed
	$(BIN)/wearfuse demo

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: .venv/installed-dev $(CHIPS:%=.venv/stubs/%/installed)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(call check_firmware,esp32,)
	$(call check_firmware,esp8266,--exclude ble_port)

check_firmware = MYPYPATH=.venv/stubs/$(1) $(BIN)/mypy --config-file tools/mypy-firmware.ini \
	--custom-typeshed-dir .venv/stubs/$(1) --platform $(1) --cache-dir .mypy_cache/$(1) $(2) \
	firmware/wearfuse_device

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/installed

.venv/stubs/%/installed: constraints.txt | $(BIN)/python
	$(PIP) --upgrade --target $(@D) micropython-$*-stubs
	touch $@
