backlights:
  panel: {chip: mc34844a, mode: one-wire, pwm_frequency: 600, pwm_output: {chip: 0, channel: 0}, pins: {fail: F}}
