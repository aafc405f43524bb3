backlights:
  panel: {chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900, dimming: hybrid, pins: {en: EN, pwm: PWM}, devices: [{clock: slave, pins: {sen: S0, fail: F0}}, {clock: master, pins: {sen: S1, fail: F1}}]}
