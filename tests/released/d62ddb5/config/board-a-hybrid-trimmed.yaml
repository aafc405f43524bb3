backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, dimming: hybrid, trim: {1: 90, 7: 55}, pins: {en: EN, pwm: PWM, fail: FAIL}}
