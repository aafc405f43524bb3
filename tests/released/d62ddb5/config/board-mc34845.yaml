backlights:
  panel: {chip: mc34845, pwm_frequency: 25kHz, pwm_output: {chip: 0, channel: 0}, pins: {en: EN, fail: FAIL}}
