# Each target installs what it needs, and skips that when it is already there.

PYTHON ?= python3
BIN := .venv/bin
NEED := .ci/need-packages

# The extras "systemd" and "keys" are compiled by pip.
COMPILER_PACKAGES := gcc libc6-dev libsystemd-dev pkg-config python3-dev
# systemd is there for busctl; the X programs press a real key binding.
TEST_PACKAGES := dbus-daemon git systemd xbindkeys xdotool xvfb
# Real clients of the D-Bus interface, and the stock policy of the system bus.
TEST_PACKAGES += dbus-system-bus-common g++ libglib2.0-dev python3-gi qt6-base-dev
DEB_PACKAGES := build-essential debhelper dh-python lintian pybuild-plugin-pyproject \
	python3-setuptools
VM_PACKAGES := e2fsprogs mmdebstrap qemu-system-x86

.PHONY: help demo test test-sweep test-install lint test-vm deb bench
.NOTPARALLEL:

help:
	@echo 'make demo          try ledbld on a simulated panel'
	@echo 'make test          run the linters and the tests'
	@echo 'make test-sweep    fail every hardware access of every chip in turn'
	@echo 'make test-install  install a wheel and a Git URL with pip, and try both'
	@echo 'make lint          run the linters alone'
	@echo 'make test-vm       test the real ports and the Debian package in QEMU (as root)'
	@echo 'make deb           build dist/ledbld_VERSION_all.deb'
	@echo 'make bench         measure speed and memory against a bare D-Bus service'

demo: .venv/installed
	@command -v dbus-daemon >/dev/null || $(NEED) dbus-daemon
	@$(BIN)/ledblctl demo

test: lint
	@$(NEED) $(TEST_PACKAGES)
	$(BIN)/pytest -q -n auto --ignore tests/install

test-sweep: .venv/installed-dev
	$(BIN)/pytest -q -n auto --every-access tests/chips/test_fault_sweep.py

# Apart from `test`, because it downloads the dependencies each time.
test-install: .venv/installed-dev
	@$(NEED) dbus-daemon git
	$(BIN)/pytest -q -n auto tests/install

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-vm: deb
	@$(NEED) $(VM_PACKAGES)
	LEDBLD_VM_TIMEOUT=1200 tests/vm/run . pytest-3 -v -p no:cacheprovider tests/vm/ports
	LEDBLD_VM_TIMEOUT=2700 tests/vm/run . pytest-3 -v -p no:cacheprovider tests/vm/packaged

deb:
	@$(NEED) $(DEB_PACKAGES)
	@.ci/build-deb

bench: .venv/installed-dev
	@$(NEED) dbus-daemon systemd
	PYTHONPATH=tests $(BIN)/python -m bench

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || $(NEED) python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	@$(NEED) $(COMPILER_PACKAGES)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev,systemd,keys]'
	@touch $@ .venv/installed
