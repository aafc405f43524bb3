backlights:
  panel: {chip: mc34844, mode: manual, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, pins: {en: E}}
