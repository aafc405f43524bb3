backlights:
  panel: {chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, clock: slave, pwm_frequency: 25kHz, strings: [0, 1, 2, 3, 4, 5, 6, 7], pins: {en: EN, pwm: PWM, fail: FAIL}}
