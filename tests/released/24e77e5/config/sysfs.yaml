# A backlight or LED that a kernel driver already offers, as on a laptop or Raspberry Pi's displays.
# Copy this to /etc/ledbld/ledbld.yaml, put in your device's name, and run `ledbld --check`.
backlights:
  panel:
    chip: sysfs
    device: intel_backlight # `ledbld --probe` lists the names
    # kernel_backlight: true # for a desktop, whose slider and keys then go through ledbld
    # min_output: 2% # for a panel that is dark or flickers at its lowest values
