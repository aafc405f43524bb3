backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, dimming: hybrid, strings: [[0, 8], 1, 2, 3, 4, 5, 6, 7], pins: {en: EN, pwm: PWM, fail: FAIL}}
