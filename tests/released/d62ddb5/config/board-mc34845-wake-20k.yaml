backlights:
  panel: {chip: mc34845, mode: wake, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, pins: {fail: F}}
