# Every target does its own set-up. `make help` lists them.
PYTHON ?= python3
MODEL ?= examples/production.lp
DIST ?= dist
BASE ?= HEAD
export PYTHON

BIN := .venv/bin
COMPILED := setup.py pyproject.toml $(shell find src csrc -name '*.pyx' -o -name '*.px[di]' -o -name '*.[ch]')
FORMATTED := $(wildcard csrc/*/*.[ch] csrc/*/*/*.[ch] tests/*/*.c benchmarks/*.c)

.PHONY: help solve test lint format compare bench microbench sanitize fuzz stress wheels try-install clean
.PHONY: test-cobra bench-cobra needs-build needs-test needs-bench needs-cobra
.NOTPARALLEL:

help:  ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "make %-12s %s\n", $$1, $$2}'

solve: .venv/built  ## solve the example, or MODEL=path; ARGS= adds flags
	@$(BIN)/longstep solve "$$MODEL" $(ARGS)
solve: export MODEL := $(MODEL)

test: lint .venv/built-strictly  ## lint, build with warnings as errors, and test; ARGS= goes to pytest
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -p no:benchmark $(ARGS)

test-cobra: needs-cobra  ## test COBRApy on longstep, in an environment of its own
	.venv-cobra/bin/python -c 'import cobra'
	.venv-cobra/bin/python -m pytest tests/interfaces/test_cobra.py tests/interfaces/test_optlang_suite.py $(ARGS)

lint: needs-test  ## ruff, cython-lint, clang-format, mypy and the layers of imports
	$(BIN)/ruff check .
	PATH="$$PWD/$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd %.pxi,$(COMPILED))
	$(BIN)/clang-format --dry-run --Werror $(FORMATTED)
	$(BIN)/mypy
	PYTHONPATH=src $(BIN)/lint-imports --no-cache --no-logo

format: needs-test  ## lay out the C as .clang-format says
	$(BIN)/clang-format -i $(FORMATTED)

compare: needs-build  ## list the results whose bits differ between BASE=revision and the working tree
	$(BIN)/python scripts/compare_commits.py --base "$(BASE)" $(ARGS)

bench: needs-bench .venv/built  ## time longstep beside its peers on MODELS="folder ...", or on generated models
	$(BIN)/python benchmarks/suite.py $(MODELS) $(ARGS)

bench-cobra: needs-cobra  ## time COBRApy's analyses on longstep and on GLPK
	.venv-cobra/bin/python benchmarks/cobra_vs_glpk.py $(ARGS)

microbench: needs-test .venv/built  ## time the parts with pytest-benchmark
	$(BIN)/python -m pytest benchmarks -o python_files='bench_*.py' $(ARGS)

sanitize: needs-test .venv/built  ## run the tests under AddressSanitizer and UBSan
	scripts/sanitize.sh $(ARGS)

fuzz:  ## fuzz the readers briefly, or each for ARGS=seconds
	tests/fuzz/run $(ARGS)

stress: .venv/built  ## solve 100,000 small models with planted answers, and 1,700 awkward ones
	$(BIN)/python tests/planted.py $(ARGS)
	$(BIN)/python tests/awkward.py $(ARGS)

wheels:  ## fill DIST=dist with the sdist and the wheels for PYTHON=
	scripts/wheels.sh "$(DIST)"

try-install:  ## install in every way, as a new user would, for each of PYTHONS="python3.11 python3.13"
	$(PYTHON) scripts/try_install.py $(or $(PYTHONS),$(PYTHON))

clean:  ## remove the environments and the compiled code; results in build/bench and dist stay
	rm -rf .venv .venv-cobra src/*.egg-info $(filter-out build/bench,$(wildcard build/*))
	find src -name '*.so' -delete

needs-build:
	@scripts/environment.sh

needs-test needs-bench: needs-%: needs-build
	@scripts/environment.sh $*

needs-cobra: .venv/built
	@scripts/cobra_environment.sh

.venv/built: $(COMPILED) | needs-build
	@scripts/build.sh plain
	@touch $@

.venv/built-strictly: $(COMPILED) | needs-build
	@LONGSTEP_CFLAGS="-Werror $$LONGSTEP_CFLAGS" scripts/build.sh strict
	@touch $@ .venv/built
