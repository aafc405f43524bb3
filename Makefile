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
VM_PACKAGES := cpio device-tree-compiler e2fsprogs git kmod mmdebstrap qemu-system-arm \
	qemu-system-x86 qemu-utils xz-utils zstd

GUESTS := $(MAKE) --no-print-directory --file tests/vm/suites.mk --jobs $(shell nproc) \
	--keep-going --output-sync

.PHONY: help demo test test-sweep test-install lint deb bench
.PHONY: test-vm test-vm-13 test-arm test-guests test-desktops guest-tools guest-inputs
.NOTPARALLEL:

help:
	@echo 'make demo          try ledbld on a simulated panel'
	@echo 'make test          run the linters and the tests'
	@echo 'make test-sweep    fail every hardware access in turn, and make more random runs'
	@echo 'make test-install  install a wheel and a Git URL with pip, and try both'
	@echo 'make lint          run the linters alone'
	@echo 'make test-vm       test the real ports and the packages on Debian 12 in QEMU (as root)'
	@echo 'make test-vm-13    the same on Debian 13, with dbus-broker'
	@echo 'make test-arm      test the package on an emulated i.MX6UL (as root)'
	@echo 'make test-guests   the part of those three that CI runs'
	@echo "make test-desktops drive the light from GNOME's settings daemon, and show it in Waybar"
	@echo 'make deb           build the packages ledbld and ledbld-dkms in dist/'
	@echo 'make bench         measure speed and memory against a bare D-Bus service'

demo: .venv/installed
	@command -v dbus-daemon >/dev/null || $(NEED) dbus-daemon
	@$(BIN)/ledblctl demo

test: lint
	@$(NEED) $(TEST_PACKAGES)
	$(BIN)/pytest -q -n auto --ignore tests/install

test-sweep: .venv/installed-dev
	$(BIN)/pytest -q -n auto --every-access tests/chips/test_fault_sweep.py tests/opinion

# Apart from `test`, because it downloads the dependencies each time.
test-install: .venv/installed-dev
	@$(NEED) dbus-daemon git
	$(BIN)/pytest -q -n auto tests/install

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-vm: guest-inputs
	$(GUESTS) debian-12

test-vm-13: guest-inputs
	$(GUESTS) debian-13

test-arm: guest-inputs
	$(GUESTS) arm

test-guests: guest-inputs
	$(GUESTS) ci

test-desktops: guest-inputs
	$(GUESTS) programs-12

guest-tools:
	@$(NEED) $(VM_PACKAGES) $(DEB_PACKAGES)

guest-inputs: guest-tools deb dist/released

dist/released: .ci/build-released-deb | guest-tools
	.ci/build-released-deb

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
