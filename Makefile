# `make run` and `make test` install what they need into .venv.
PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: run paper test install slurm validate benchmark lock

run: $(READY)
	$(BIN)/subequiv run config/config.yaml --cores $(CORES)

paper: $(READY)
	$(BIN)/subequiv run config/paper.yaml --cores $(CORES)

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -q

install: $(READY)

$(READY): envs/requirements.txt pyproject.toml workflow/subequiv/version.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "subequiv needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

# The plugin calls SLURM whenever Snakemake starts, so it is added only on request.
slurm: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement envs/slurm.txt

validate: paper
	$(BIN)/python validation/paper.py
	$(BIN)/python validation/null_boundary.py
	$(BIN)/python validation/power.py

benchmark: $(READY)
	$(BIN)/python benchmarks/study.py
	$(BIN)/python benchmarks/fitting.py
	$(BIN)/python benchmarks/reading.py

# Needs uv. The locks hold names and versions only.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) pyproject.toml --extra test --output-file envs/requirements.txt
	$(COMPILE) pyproject.toml --extra slurm --constraint envs/requirements.txt | grep -vxFf envs/requirements.txt > envs/slurm.txt
	$(COMPILE) envs/checks.in --constraint envs/requirements.txt --output-file envs/checks.txt
