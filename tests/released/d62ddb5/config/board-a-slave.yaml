backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, clock: slave, pwm_frequency: 600, led_current: 60mA, strings: [0, 1, 2, 3, 4, 5, 6, 7], pins: {en: EN, pwm: PWM, fail: FAIL}}
