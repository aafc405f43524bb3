backlights:
  panel: {chip: pwm, pwm_frequency: 1kHz, min_pulse: 5us, pwm_output: {chip: 0, channel: 0}, pins: {en: EN, fail: FAIL}}
