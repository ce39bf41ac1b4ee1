PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCH_DIR ?= bench
BENCH_FASTA ?= $(BENCH_DIR)/swissprot.fasta
ALBUMIN_MASSES := 927.49,1163.63,1305.71,1479.79,1567.74,1639.94
PAPER_MASSES := 511.3,563.1,717.2,743.2,836.4,842.5,1014.4,1169.4,1387.5,1509.7,1524.0

.PHONY: demo test fuzz lint bench bench-accuracy bench-scale bench-web bench-tandem bench-denovo nightly
.PHONY: bench-instruments bench-start bench-cores bench-settings bench-rescue bench-species

demo: $(VENV)/installed
	$(BIN)/massindex build --demo --index-dir indexes
	@printf '\nSix peptides of serum albumin, with no options:\n'
	$(BIN)/massindex query --index-dir indexes --index demo --peaks $(ALBUMIN_MASSES)
	@printf '\nThe example of Gonnet and Cannarozzi (2007), with their score:\n'
	$(BIN)/massindex query --index-dir indexes --index demo --darwin --top 3 --random-trials 100 \
		--peaks $(PAPER_MASSES)

# The kernels are compiled first, or each worker would compile its own.
test: $(VENV)/installed-dev
	$(BIN)/massindex compile
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Kernels that check their bounds are kept apart from the usual ones.
fuzz: export NUMBA_BOUNDSCHECK = 1
fuzz: export NUMBA_CACHE_DIR = $(abspath $(VENV))/checked-kernels
fuzz: $(VENV)/installed-dev
	$(BIN)/massindex compile
	$(BIN)/pytest -m slow --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_speed.py $(BENCH_FASTA) $(BENCH_DIR)

bench-start: $(VENV)/installed
	$(BIN)/python scripts/bench_start.py $(MASSINDEX_TEST_DATA)

bench-accuracy: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_accuracy.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-scale: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_scale.py $(BENCH_FASTA) $(BENCH_DIR)

bench-web: $(VENV)/installed-dev $(BENCH_FASTA)
	$(BIN)/python scripts/bench_web.py $(BENCH_FASTA) $(BENCH_DIR)

bench-tandem: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_tandem.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-cores: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_cores.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-settings: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_settings.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-rescue: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_rescue.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-instruments: $(VENV)/installed $(BENCH_FASTA)
	$(BIN)/python scripts/bench_instruments.py $(BENCH_FASTA) $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-species: $(VENV)/installed
	$(BIN)/python scripts/bench_species.py $(BENCH_DIR) $(MASSINDEX_TEST_DATA)

bench-denovo: $(VENV)/installed
	$(BIN)/python scripts/bench_denovo.py $(MASSINDEX_TEST_DATA)

nightly: $(VENV)/installed
	$(BIN)/massindex update

$(BENCH_FASTA):
	$(PYTHON) scripts/benchmark_database.py $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[all,dev]"
	touch $@ $(VENV)/installed
