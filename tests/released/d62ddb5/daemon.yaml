backlights:
  panel:
    {chip: mc34844, i2c: {bus: 1}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz, fade: 0,
     pins: {en: EN, pwm: PWM, fail: FAIL}, keys: {toggle: KEY_PROG1},
     idle: {off: 1h, presence: PIR}, schedule: [{screen: on}],
     ambient: {sensor: als}, thermal: {sensor: soc, from: 70C, to: 90C}}
  pair:
    {chip: mc34844a, i2c: {bus: 2}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz,
     pins: {en: EN2, pwm: PWM2},
     devices: [{pins: {sen: S0, fail: F0}}, {clock: slave, pins: {sen: S1, fail: F1}}]}
  lamp:
    {chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, pins: {supply: PWR},
     kernel_backlight: true, display: {connector: DSI-1}, idle: manual}
  sign:
    {chip: mp3394, mode: dc, pwm_frequency: 2kHz, dac: {device: dac, channel: 0, bits: 12},
     pins: {en: EN3}}
  screen: {chip: sysfs, device: 10-0045}
  switch: {chip: gpio, pins: {en: EN4}}
