backlights:
  panel: {chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, dimming: current, pins: {en: EN, pwm: PWM, fail: FAIL}}
