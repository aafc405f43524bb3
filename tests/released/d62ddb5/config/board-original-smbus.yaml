backlights:
  panel: {chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, mode: smbus, pwm_frequency: 900, pins: {pwm: P, fail: F}}
