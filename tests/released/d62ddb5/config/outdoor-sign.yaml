# A two-faced sign that runs unattended. Each face has an MC34844A, dimmed by a channel of the
# host's PWM. Both chips are on one I2C bus, where their A0/SEN pins tell them apart.
x-face: &face
  chip: mc34844a
  i2c: {bus: 1}
  pwm_frequency: 400Hz
  iset_resistor: 4.42k
  ovp: 47V

  # Each string needs more than one channel's 80 mA, so it has two. The current is a string's.
  strings: [[0, 1], [2, 3], [4, 5], [6, 7]]
  led_current: 120mA

  # The light follows the daylight, and no caller can raise it above this curve.
  ambient:
    sensor: opt3001
    mode: absolute
    curve: {0: 2%, 100: 5%, 1000: 20%, 10000: 60%, 50000: 100%}

  # A hot sign dims, but stays readable. So does one whose thermometer has failed.
  thermal: {sensor: panel_ntc, from: 60C, to: 80C, min_level: 40, fallback: 60}

  # Nobody is there to clear a fault that leaves a face dark.
  auto_clear: 30s

  circuit: # only for `ledbld --check`
    input: [21.6V, 26.4V]
    string_voltage: [35V, 41V]
    led_rating: 150mA
    inductor: 22uH
    max_temperature: 60C

backlights:
  # Each A0/SEN needs a pull-down resistor, and each FAIL a 10k pull-up.
  north:
    <<: *face
    pwm_output: {chip: 0, channel: 0}
    pins: {en: NORTH_EN, fail: NORTH_FAIL, sen: NORTH_SEN}
  south:
    <<: *face
    pwm_output: {chip: 0, channel: 1}
    pins: {en: SOUTH_EN, fail: SOUTH_FAIL, sen: SOUTH_SEN}
