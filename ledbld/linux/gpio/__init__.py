"""GPIO lines, through the kernel's character device."""
