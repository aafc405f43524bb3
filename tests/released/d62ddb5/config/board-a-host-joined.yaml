backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 400, pwm_output: {chip: 0, channel: 0}, strings: [[0, 8], 1, 2, 3, 4, 5, 6, 7], led_current: 60mA, pins: {en: EN, fail: FAIL, sen: SEN}}
