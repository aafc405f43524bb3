backlights:
  panel: {chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, mode: smbus, pwm_frequency: 900, pwm_output: {chip: 0, channel: 0}, strings: [0, 1, 2, 3, 4, 5, 6, 7], pins: {fail: F}}
