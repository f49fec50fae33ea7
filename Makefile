PROFILE ?= demo
PYTHON ?= python3
BIN := .venv/bin
# Packages run each other's commands, as torch does ninja.
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Without bytecode on disk, each notebook and test process would compile its imports afresh.
unexport PYTHONDONTWRITEBYTECODE

# The paper's backbones are installed for its profile, and for a params file that names them.
HUB_MODELS := $(filter paper,$(PROFILE))$(shell grep -sE 'extends: *paper|timesfm-3|tirex-2' '$(PROFILE)')
RELATIVES := $(filter relatives,$(PROFILE))$(shell grep -sE 'extends: *relatives|timesfm-2\.5' '$(PROFILE)')
CHRONOS := $(filter field,$(PROFILE))$(shell grep -sE 'extends: *field|chronos-2' '$(PROFILE)')
EXTRA ?= $(if $(HUB_MODELS),paper,$(if $(RELATIVES),relatives,$(if $(CHRONOS),replicate,study)))
STUDY := $(BIN)/copulalib study '$(PROFILE)' $(if $(filter-out 0,$(SKIP_MISSING)),--skip-missing) $(ARGS)

# TORCH=cpu takes torch's CPU build, without gigabytes of CUDA. The venv remembers the choice.
TORCH ?= $(if $(wildcard .venv/.torch-cpu),cpu)
TORCH_INDEX ?= https://download.pytorch.org/whl/cpu
$(if $(filter-out cpu,$(TORCH)),$(error TORCH takes only the value cpu; leave it out for pip's default build))
CPU_TORCH := $(if $(TORCH),--no-deps --index-url $(TORCH_INDEX) torch)
PYTEST := $(BIN)/pytest -q --numprocesses logical --maxprocesses 4 --dist loadgroup
ON_THE_WHEEL := --notebook-python $(CURDIR)/build/wheel/bin/python
# Most of the modules installed are never imported, so each is compiled on first use.
INSTALL := $(BIN)/python -m pip install --no-compile --constraint requirements.lock

# A venv counts only if it works: a failed or interrupted `python -m venv` leaves one without pip.
VENV := $(shell $(BIN)/python -c 'import pip' 2>/dev/null || echo venv)

.PHONY: outdated tables study replicate fps check test lint lab notebooks paper bench scale wheel wheel-check lock lock-check venv
.PRECIOUS: .venv/.installed-%

study: .venv/.installed-$(EXTRA)  ## run the notebooks, and write outputs/PROFILE
	$(STUDY)

tables: .venv/.installed-notebooks  ## rebuild the paper's tables from the committed scores
	$(BIN)/python scripts/refresh_notebooks.py 20

replicate: .venv/.installed-replicate  ## repeat the committed run of the paper profile
	$(BIN)/copulalib study paper --without Boomlet TimesFM-3 TiRex-2 $(ARGS)
	$(BIN)/python scripts/compare_verdicts.py

fps: .venv/.installed-replicate  ## run Chronos-2 on fps-bench, and draw notebook 21 from it
	$(BIN)/python -m copulalib.study.fps $(ARGS)
	$(BIN)/python scripts/refresh_notebooks.py 21

check: lint  ## lint, types and the fast tests
	$(PYTEST) -m 'not slow'

# With WHEEL=1 the notebooks run on a wheel in a clean venv, so that one run checks both.
test: .venv/.installed-dev $(if $(WHEEL),wheel)  ## all the tests, and the notebooks through nbval
	$(PYTEST) notebooks/*.ipynb tests copulalib --nbval $(if $(WHEEL),$(ON_THE_WHEEL))

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/.installed-study .venv/.installed-lab
	$(BIN)/jupyter lab notebooks

notebooks: .venv/.installed-study  ## run the demo, and refresh the committed .ipynb files from it
	$(BIN)/copulalib study demo
	$(BIN)/python scripts/refresh_notebooks.py
	$(BIN)/python scripts/compare_verdicts.py

paper: .venv/.installed-notebooks  ## typeset outputs/PROFILE as paper/report-PROFILE.pdf
	$(BIN)/python paper/build.py '$(PROFILE)'

outdated: .venv/.installed-notebooks  ## list the committed results that are older than what made them
	$(BIN)/python -m scripts.outdated

bench: .venv/.installed-dev  ## time the library beside its peers
	$(BIN)/python -m benchmarks.speed

scale: .venv/.installed-dev  ## time 100,000 items, and the growth of time and memory
	$(BIN)/python -m benchmarks.scale

wheel: $(VENV)
	scripts/install_wheel.sh build/wheel $(CPU_TORCH)

wheel-check: .venv/.installed-dev wheel  ## run the notebooks on a wheel in a clean venv, and compare their tables
	$(PYTEST) notebooks/*.ipynb tests/project/test_demo_tables.py --nbval $(ON_THE_WHEEL)

# These need uv alone, so that they work while the lock and pyproject.toml disagree.
lock lock-check: $(VENV)  ## write requirements.lock; check it for every system that we claim
	$(INSTALL) --quiet uv
	$(BIN)/python scripts/lock.py $(if $(filter lock,$@),$(ARGS),--check)

venv:
	@rm -f $(BIN)/python* .venv/.installed-*
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14) and "The pinned packages need Python 3.11 to 3.14. Name one, as in: make PYTHON=python3.12")'
	@$(PYTHON) -m venv .venv || \
	  $(PYTHON) -c 'import sys; sys.exit("Python could not make .venv. If it lacks ensurepip, as on Debian, Ubuntu and Colab, run\n    sudo apt-get install python%d.%d-venv\nand then make again." % sys.version_info[:2])'

.venv/.torch-cpu: requirements.lock $(VENV)
	$(INSTALL) $(CPU_TORCH)
	touch $@

.venv/.installed-%: pyproject.toml requirements.lock $(VENV)
	$(INSTALL) --editable '.[$*]'
	touch $@

# The extras that need torch.
$(addprefix .venv/.installed-,study replicate relatives paper dev fracast chronos timesfm tirex): $(if $(TORCH),.venv/.torch-cpu)
