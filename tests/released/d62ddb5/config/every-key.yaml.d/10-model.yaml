# A mapping merges, a list replaces, `off` ends a feature, and a new name adds a backlight.
backlights:
  kernel-driven: {thermal: {to: 85C}, ambient: {curve: {100: 5%}}, max_output: 70%}
  north: {strings: [[0, 1], [2, 3]]}
  on-off: {ambient: off}
  added: {chip: sysfs, device: "lcd:backlight"}
