backlights:
  panel: {chip: pwm, pwm_frequency: 1kHz, pwm_output: {chip: 0, channel: 0}, enable_delay: 10ms, disable_delay: 20ms, pins: {en: EN, fail: FAIL}}
