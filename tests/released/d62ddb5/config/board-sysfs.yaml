backlights:
  panel: {chip: sysfs, device: 10-0045}
