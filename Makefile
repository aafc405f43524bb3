# Each target installs what it needs, and skips that when it is already there.

PYTHON ?= python3
BIN := .venv/bin
NEED := .ci/need-packages
PIP_INSTALL := install --quiet --disable-pip-version-check
EVERYTHING := --editable '.[dev,systemd,keys,mqtt]'

# The extras "systemd" and "keys" are compiled by pip.
COMPILER_PACKAGES := gcc libc6-dev libsystemd-dev pkg-config python3-dev
# systemd is there for busctl; the X programs press a real key binding.
TEST_PACKAGES := dbus-daemon git systemd tzdata xbindkeys xdotool xvfb
# Real clients of the D-Bus interface, and the stock policy of the system bus.
TEST_PACKAGES += dbus-system-bus-common g++ libglib2.0-dev python3-gi qt6-base-dev
# The broker, and the maker of its certificates.
TEST_PACKAGES += mosquitto openssl
DEB_PACKAGES := build-essential debhelper dh-python lintian pybuild-plugin-pyproject \
	python3-setuptools
VM_PACKAGES := cpio device-tree-compiler e2fsprogs git kmod mmdebstrap qemu-system-arm \
	qemu-system-x86 qemu-utils xz-utils zstd

# Many containers set this. Each of the tests' hundreds of daemons would then compile the package.
unexport PYTHONDONTWRITEBYTECODE

# More workers than processors, because a test of the real daemon spends much of its time waiting.
WORKERS ?= $(shell echo $$(($$(nproc) + 2)))
HOST_TESTS := $(BIN)/pytest -q -n $(WORKERS) --dist worksteal --ignore tests/install
COVERAGE_TESTS ?= -n auto --ignore tests/install

# The scripts that run as root on a user's machine.
ROOT_SCRIPTS = $(shell grep -lsE '^.!/.*[/ ](ba|da)?sh\b' systemd/* debian/*)

GUESTS := $(MAKE) --no-print-directory --file tests/vm/suites.mk --jobs $(shell nproc) \
	--keep-going --output-sync

.PHONY: help demo test test-all test-tools test-sweep test-install coverage lint deb bench
.PHONY: picture update-tools test-home-assistant
.PHONY: test-vm test-vm-13 test-arm test-guests test-desktops guest-tools guest-inputs
.NOTPARALLEL:

help:
	@echo 'make demo          try ledbld on a simulated panel'
	@echo 'make test          run the linters and the quick tests, which cover every chip'
	@echo 'make test-all      the same, and then the other boards and the slow tests'
	@echo 'make test-sweep    disturb every access and every wait in turn, and make more random runs'
	@echo 'make test-install  install a wheel and a Git URL with pip, and try both'
	@echo 'make coverage      fail if no test runs some branch of core/ or backends/'
	@echo 'make lint          run the linters alone'
	@echo 'make test-vm       test the real ports and the packages on Debian 12 in QEMU (as root)'
	@echo 'make test-vm-13    the same on Debian 13, with dbus-broker'
	@echo 'make test-arm      test the package on an emulated i.MX6UL (as root)'
	@echo 'make test-guests   the share of the guests that CI runs (as root)'
	@echo 'make test-guest-X  one suite of tests/vm/suites.mk, such as test-guest-ports-12 (as root)'
	@echo "make test-desktops drive the light from GNOME's settings daemon, and show it in Waybar"
	@echo 'make test-home-assistant  run the real Home Assistant against ledbld-mqtt'
	@echo 'make deb           build the packages ledbld, ledbld-dkms and ledbld-mqtt in dist/'
	@echo 'make bench         measure speed and memory against a bare D-Bus service'
	@echo "make picture       draw the README's picture from the running demo"
	@echo 'make update-tools  pin the newest development tools in constraints.txt'

demo: .venv/installed
	@command -v dbus-daemon >/dev/null || $(NEED) dbus-daemon
	@$(BIN)/ledblctl demo

test: lint test-tools
	$(HOST_TESTS) -m 'not slow'

test-all: test test-tools
	$(HOST_TESTS) -m slow

test-tools: .venv/installed-dev .venv/paho-1.6
	@$(NEED) $(TEST_PACKAGES)
	@test -x $(BIN)/promtool || .ci/get-promtool $(BIN)/promtool

test-sweep: .venv/installed-dev
	$(BIN)/pytest -q -n auto --timeout 1800 --every-access tests/sweep tests/opinion \
		tests/core/controller/test_any_sequence.py

# Apart from `test`, because it downloads the dependencies each time.
test-install: .venv/installed-dev
	@$(NEED) dbus-daemon git
	$(BIN)/pytest -q -n auto --timeout 900 tests/install

# COVERAGE_PROCESS_START makes each Python process measure itself: see tests/conftest.py.
coverage: export COVERAGE_FILE := $(CURDIR)/build/coverage/data
coverage: test-tools
	@rm -rf build/coverage && mkdir -p build/coverage
	COVERAGE_PROCESS_START="$(CURDIR)/pyproject.toml" \
		$(BIN)/pytest -q --timeout 900 $(COVERAGE_TESTS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: .venv/installed-dev
	@$(NEED) shellcheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	shellcheck $(ROOT_SCRIPTS) .ci/get-promtool tests/home_assistant/run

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

test-home-assistant:
	@$(NEED) dbus-daemon iproute2 mosquitto systemd tzdata
	tests/home_assistant/run

test-guest-%: guest-inputs
	$(GUESTS) $*

guest-tools:
	@$(NEED) $(VM_PACKAGES) $(DEB_PACKAGES)

guest-inputs: guest-tools deb dist/released

dist/released: .ci/build-released-deb $(wildcard tests/released/*/api.json) | guest-tools
	.ci/build-released-deb
	@touch $@

deb:
	@$(NEED) $(DEB_PACKAGES)
	@.ci/build-deb

bench: .venv/installed-dev
	@$(NEED) dbus-daemon mosquitto systemd
	PYTHONPATH=tests $(BIN)/python -m bench

picture: .venv/installed
	@command -v dbus-daemon >/dev/null || $(NEED) dbus-daemon
	@mkdir -p build
	$(BIN)/python tests/docs/demo_picture.py >build/demo.svg
	mv build/demo.svg docs/demo.svg

# In an environment of its own, so that nothing that was installed by hand gets pinned.
update-tools: | $(BIN)/pip
	@$(NEED) $(COMPILER_PACKAGES)
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip $(PIP_INSTALL) $(EVERYTHING)
	head -n 1 constraints.txt >build/newest/constraints.txt
	build/newest/bin/pip freeze --exclude-editable >>build/newest/constraints.txt
	mv build/newest/constraints.txt constraints.txt
	rm -r build/newest

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || $(NEED) python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip $(PIP_INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@$(NEED) $(COMPILER_PACKAGES)
	$(BIN)/pip $(PIP_INSTALL) --constraint constraints.txt $(EVERYTHING)
	@touch $@ .venv/installed

# The bridge's tests run on Debian 12's version too.
.venv/paho-1.6: | $(BIN)/pip
	$(BIN)/pip $(PIP_INSTALL) --target $@ paho-mqtt==1.6.1
