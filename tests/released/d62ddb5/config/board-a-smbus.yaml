backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, mode: smbus, pwm_frequency: 600, strings: [0, 1, 2, 3, 4, 5, 6, 7], pins: {pwm: PWM, fail: FAIL}}
