backlights:
  panel: {chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}}
