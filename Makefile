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
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup -q

install: $(READY)

$(READY): envs/requirements.txt pyproject.toml workflow/subequiv/version.py
	@$(PYTHON) envs/preflight.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

# The plugin calls SLURM whenever Snakemake starts, so it is added only on request.
slurm: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement envs/slurm.txt --constraint envs/requirements.txt

validate: paper
	$(BIN)/python validation/paper.py
	$(BIN)/subequiv run config/validation.yaml --directory results/validation --cores $(CORES) --until aggregate
	$(BIN)/python validation/error_rates.py results/validation
	$(BIN)/python validation/survival_checks.py
	$(BIN)/python validation/other_claims.py
	$(BIN)/python validation/responses.py
	$(BIN)/python validation/one_sided.py
	$(BIN)/python validation/calibrated.py
	$(BIN)/python validation/sources.py
	$(BIN)/python validation/power.py
	$(BIN)/python validation/regions.py
	$(BIN)/python validation/regions_report.py

benchmark: $(READY)
	$(BIN)/python benchmarks/study.py
	$(BIN)/python benchmarks/analyses.py
	$(BIN)/python benchmarks/fitting.py
	$(BIN)/python benchmarks/curves.py
	$(BIN)/python benchmarks/report.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/endpoints.py
	$(BIN)/python benchmarks/imputations.py
	$(BIN)/python benchmarks/start_up.py

# Needs uv. The locks hold names and versions only. SLURM's is for Linux, and holds only what it adds to the main one.
COMPILE := uv pip compile --quiet --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) --universal pyproject.toml --extra test --output-file envs/requirements.txt
	$(COMPILE) --universal envs/checks.in --constraint envs/requirements.txt --output-file envs/checks.txt
	$(COMPILE) --python-platform x86_64-manylinux_2_28 pyproject.toml --extra slurm --constraint envs/requirements.txt --output-file envs/slurm.txt
	added=$$(cut -d ' ' -f 1 envs/requirements.txt | grep -vxFf - envs/slurm.txt) && echo "$$added" > envs/slurm.txt
