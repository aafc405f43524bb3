backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, pins: {en: EN, pwm: PWM}, devices: [{pins: {sen: S0, fail: F0}}, {pins: {sen: S1, fail: F1}}]}
