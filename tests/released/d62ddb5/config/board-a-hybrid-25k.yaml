backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 25kHz, dimming: hybrid, pins: {en: EN, pwm: PWM, fail: FAIL}}
