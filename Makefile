# Every target makes what it needs: the compiler, a virtual environment and the build.
PYTHON ?= python3
VENV ?= .venv
# Options for meson, such as -Dsimd=[] for a quicker build with the baseline kernels alone.
MESON_OPTIONS ?=
ROUTES ?= wheel sdist git
TOOLCHAINS ?= oldest newest flang
PYTEST_ARGS ?=

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# An editable install cannot isolate its build, but a dependency that comes as source needs to.
# So the dependencies are installed first, by themselves.
require = $(BIN)/python tools/requirements $(1) > $(VENV)/requirements.txt && \
	$(PIP) --requirement $(VENV)/requirements.txt
EDITABLE := $(PIP) --no-build-isolation --no-deps $(addprefix -Csetup-args=,$(MESON_OPTIONS)) --editable .

.PHONY: setup demo test lint docs fortran-check library-check dist-check portability \
	paper studies bench clean

setup: $(VENV)/.installed

demo: setup
	$(BIN)/pyroche fit runs/qg298/2001qg298.csv --period 13.7744 --error 0.043 --model-error 0.038 \
		--albedo 0.1 --model all --out out/qg298

# The tests start hundreds of processes, none of which should have to compile the package.
# They fill every core, where idle BLAS threads would only spin.
test: $(VENV)/.developing
	$(BIN)/python -m compileall -q pyroche
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.developing
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/fortitude check fortran tests/fortran runs/library

docs: $(VENV)/.documenting
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/docs

# The Fortran alone, built by meson under bounds checks and floating-point traps.
fortran-check: $(VENV)/.tools
	$(BIN)/meson setup --reconfigure build/checked -Dchecks=true -Dlapack=scipy-openblas \
		--prefix $(abspath build/installed) --libdir lib
	$(BIN)/meson test -C build/checked --print-errorlogs

# The examples, built by pkg-config against an installed copy of that, and compared with Python.
library-check: fortran-check $(VENV)/.developing
	@tools/need pkg-config
	rm -rf build/installed
	$(BIN)/meson install -C build/checked --quiet
	build/installed/bin/pyroche-driver --version
	PKG_CONFIG_PATH=$(abspath build/installed)/lib/pkgconfig $(BIN)/pytest tests/fortran/check_installed.py

# The tests under other Pythons, compilers and versions of the dependencies.
portability: $(if $(filter flang,$(TOOLCHAINS)),$(VENV)/.developing)
	for name in $(TOOLCHAINS); do tools/try-toolchain $$name $(PYTEST_ARGS) || exit; done

dist-check: $(VENV)/.tools
	$(PIP) auditwheel build patchelf
	tools/check-dist $(ROUTES)

paper: setup
	$(BIN)/python runs/paper/redraw.py out/paper

studies: setup
	$(BIN)/python runs/studies/real_bodies.py
	$(BIN)/python runs/studies/verdicts.py
	$(BIN)/python runs/studies/limb_ellipses.py
	$(BIN)/python runs/studies/measured_densities.py
	$(BIN)/python runs/studies/forecasts.py
	$(BIN)/python runs/studies/moon_study.py
	$(BIN)/python runs/studies/chord_study.py
	$(BIN)/python runs/studies/exact_members.py
	$(BIN)/python runs/studies/coverage_study.py
	$(BIN)/python runs/studies/sparse_periods.py
	$(BIN)/python runs/studies/poor_fits.py
	$(BIN)/python runs/studies/eros_hapke.py
	$(BIN)/python runs/studies/solver_scan.py

# The peers get an environment of their own, with pyroche installed as a user would have it.
bench:
	@tools/need gfortran
	test -d build/bench || $(PYTHON) -m venv build/bench
	build/bench/bin/python -m pip install --quiet . embreex phoebe psutil polyhedral-gravity \
		asteroid-spinprops astroquery line_profiler
	for script in against_peers views dumbbells gravity real_fits socca many_objects; do \
		build/bench/bin/python runs/benchmarks/$$script.py || exit; done

clean:
	rm -rf $(VENV) build dist out

$(VENV)/.tools: pyproject.toml
	@tools/need gfortran
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pyroche needs Python 3.11 or later: make PYTHON=python3.11")'
	test -d $(VENV) || $(PYTHON) -m venv $(VENV)
	$(call require,--build) ninja
	@touch $@

# The install is editable: a changed Fortran file is rebuilt at the next import.
$(VENV)/.installed: $(VENV)/.tools meson.build
	$(call require)
	$(EDITABLE)
	@touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(call require,test lint)
	@touch $@

$(VENV)/.documenting: $(VENV)/.installed
	$(call require,docs)
	@touch $@
