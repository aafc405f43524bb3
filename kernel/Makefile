# SPDX-License-Identifier: GPL-2.0-only
# For a build by hand or by Yocto's module class. The kernel itself reads Kbuild.
KERNEL_SRC ?= /lib/modules/$(shell uname -r)/build

.PHONY: modules modules_install clean
modules modules_install clean:
	$(MAKE) -C $(KERNEL_SRC) M=$(CURDIR) $@
