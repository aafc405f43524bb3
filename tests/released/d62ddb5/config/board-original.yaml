backlights:
  panel: {chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 200, led_current: 40mA, curve: linear, pins: {en: EN, pwm: PWM, fail: FAIL}}
