# One target for each guest, so that make can run them side by side. The top Makefile calls this.

PYTEST := pytest-3 -v --durations=5 -p no:cacheprovider
export LEDBLD_VM_TIMEOUT ?= 2400

# The longest come first, so that the last guests end together.
FULL := packaged borrowed ports desktop startup harmless appliance night sysfs remote
debian-12: $(FULL:%=%-12)
debian-13: $(FULL:%=%-13)
# What fits in .ci/run's half hour: both systems, the upgrades from 1.1.0 and 1.2.0, real reboots,
# and the kernel's own drivers and handing them back.
ci: borrowed-12 short-13 harmless-12 sysfs-12

%-12: export LEDBLD_VM_RELEASE := 12
%-13: export LEDBLD_VM_RELEASE := 13

# Suites share a boot and an installation where they can. Only the first meets a fresh system.
packaged-12 packaged-13:
	tests/vm/run . $(PYTEST) $(LEFT_OUT) tests/vm/packaged tests/vm/kiosk
# dbus-broker drops 1.0.0 at its first call, so Debian 13 cannot upgrade from that release.
packaged-13: LEFT_OUT := -k 'not from_1_0_0'

ports-12 ports-13:
	tests/vm/run . $(PYTEST) tests/vm/ports

sysfs-12 sysfs-13:
	tests/vm/sysfs/run

DESKTOP := tests/vm/desktop/test
desktop-12 desktop-13:
	tests/vm/run . $(PYTEST) $(DESKTOP)_device.py $(DESKTOP)_module.py \
		--reboot $(PYTEST) $(DESKTOP)_boot.py $(DESKTOP)_dkms.py

programs-12: export LEDBLD_VM_MEMORY := 2G
programs-12: export LEDBLD_VM_PACKAGES := gnome-settings-daemon mutter xvfb xdotool \
	dbus-user-session pkexec sway waybar grim fonts-dejavu-core libgl1-mesa-dri
programs-12:
	tests/vm/run . $(PYTEST) $(DESKTOP)_programs.py

remote-12 remote-13: export LEDBLD_VM_PACKAGES := mosquitto mosquitto-clients python3-paho-mqtt \
	openssl prometheus-node-exporter
remote-12 remote-13:
	tests/vm/run . $(PYTEST) --exitfirst tests/vm/remote

short-13:
	tests/vm/run . $(PYTEST) -m short tests/vm/ports tests/vm/packaged tests/vm/kiosk

SERIES := startup borrowed night harmless appliance
$(SERIES:%=%-12) $(SERIES:%=%-13):
	tests/vm/boot/run $(firstword $(subst -, ,$@))

arm:
	tests/arm/run . $(PYTEST) tests/arm

ci-images: image-12 image-13

image-12 image-13:
	tests/vm/build
