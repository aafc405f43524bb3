# A backlight or LED that a kernel driver already offers, as on a laptop or Raspberry Pi's displays.
# Copy this to /etc/ledbld/ledbld.yaml, and run `ledbld --check`.
backlights:
  panel:
    chip: sysfs
    min_output: 4% # many panels are black below this; lower it if yours is not
    # device: amdgpu_bl* # a name or pattern from `ledbld --probe`, if ledbld picks the wrong one
    # kernel_backlight: true # for a desktop, whose slider and keys then go through ledbld
