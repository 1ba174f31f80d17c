# Each target first sets up what it needs in .venv. Only Python 3.11+ and make are required.
#
#   make run     solve Leduc and play the arena (another config: make run CONFIG=configs/NAME.toml)
#   make test    run the tests
#   make lint    run ruff and mypy
#   make bench   measure speed and memory (some of it: make bench BENCH='peers native')
#   make clean   remove .venv and the tools' caches; results are kept

CONFIG ?= configs/leduc.toml
PYTHON ?= python3
BIN := .venv/bin

# uv installs many times faster than pip, but does not read pip's settings (a proxy, a private
# index) and is not built for every platform. So pip takes over whenever uv fails.
# Without bytecode, each of Ray's processes would compile it while Ray's start-up timer runs.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '$(1)' \
	|| $(BIN)/python -m pip install --editable '$(1)'

.PHONY: run test lint bench setup clean
.NOTPARALLEL:

run: setup
	$(BIN)/qrarena run '$(CONFIG)'

test: .venv/has-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/has-lint
	bash .ci/lint .venv

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(BENCH)

setup: .venv/has-qrarena

clean:
	rm -rf .venv build *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

# Each marker is written last, so a set-up that was interrupted is done again.
.venv/has-python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo 'qrarena needs Python 3.11 or later; name one, as in: make run PYTHON=python3.12' >&2; exit 1; }
	$(PYTHON) -m venv .venv
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check --only-binary :all: uv
	@touch $@

.venv/has-qrarena: .venv/has-python pyproject.toml
	@echo 'Installing qrarena and its dependencies in .venv'
	@$(call install,.)
	@touch $@

.venv/has-test .venv/has-lint .venv/has-bench: .venv/has-%: .venv/has-qrarena
	@echo 'Installing the $* tools in .venv'
	@$(call install,.[$*])
	@touch $@
