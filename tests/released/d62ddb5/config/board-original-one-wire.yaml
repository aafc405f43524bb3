backlights:
  panel: {chip: mc34844, mode: one-wire, pwm_frequency: 200, pwm_output: {chip: 0, channel: 0}}
