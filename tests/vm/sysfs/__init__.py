"""`chip: sysfs` and `chip: gpio` in the installed service, on the kernel's own drivers."""
