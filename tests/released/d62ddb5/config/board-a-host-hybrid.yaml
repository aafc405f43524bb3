backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, dimming: hybrid, pwm_output: {chip: 0, channel: 0}, pins: {en: EN, fail: FAIL}}
