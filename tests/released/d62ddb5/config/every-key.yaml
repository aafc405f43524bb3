# Every key and form that a file may hold. The board makes no sense.
x-output: &output {chip: 2080000.pwm, channel: 0, inverted: true}
backlights:
  common:
    chip: pwm
    pwm_output: {<<: *output, channel: 3}
    pwm_frequency: 5kHz
    min_pulse: 2us
    off_time: 80ms
    pins:
      en: {chip: 1, line: 7, inverted: true}
      fail: {chip: expander, line: F0, bias: pull-up}
    curve: linear
    fade: 1s
    steps: 12
    default_brightness: 35%
    boot_minimum: 8%
    restore_level: false
    on_start: off
    on_exit: off
    step_limit: 2%
    fail_debounce: 5ms
    auto_clear: 45s
    keys: {device: gpio-keys, up: KEY_F7, down: off, toggle: KEY_PROG1}
    led: true
    ambient:
      {sensor: als, interval: 2s, curve: {0: 5%, 2klx: 250%}, rise: 1s, fall: 4s, hysteresis: 20%}
    thermal: {sensor: soc, from: 55C, to: 75C, interval: 3s}
    idle: {dim: 20s, off: 2min, dim_to: 25%, presence: {line: PIR, inverted: true}}
    schedule:
      - {days: [Saturday, sun-tue], from: 11pm, to: 6:30:15, screen: blank, wake_for: 5s}
      - {from: "12:00", to: 24:00, screen: on, max_level: 80}
      - {days: wed, screen: off}
  switched-off:
    chip: ncs29001
    off_time: 1.2s
    pwm_output: {chip: pwmchip1, channel: 0}
    pwm_frequency: 200
    pins: {stby: {chip: /dev/gpiochip2, line: 1, bias: disabled}}
    curve: perceptual
    on_start: on
    on_exit: keep
    step_limit: off
    keys: true
    led: false
    auto_clear: off
    circuit: {string_current: 100mA}
    ambient: off
    thermal: off
    idle: {dim: off, off: 1h}
  single:
    chip: mc34844a
    mode: i2c
    i2c: {bus: 21a0000.i2c}
    clock: master
    pwm_frequency: 2kHz
    iset_resistor: 4k7
    ovp: 39V
    boost_frequency: 650kHz
    led_current: 40mA
    dimming: hybrid
    min_current: 10mA
    min_pulse: 8us
    strings: [0, 1, 2, 5]
    trim: {1: 90%}
    analog_inputs: [nin]
    refresh: 10s
    off_time: 100ms
    pins: {en: E1, pwm: P1, sen: S1, fail: {line: F1, bias: pull-down}}
  pair:
    chip: mc34844
    i2c: {bus: /dev/i2c-4}
    pwm_frequency: 1.5kHz
    iset_resistor: 5k1
    ovp: 47V
    analog_inputs: pin
    refresh: off
    pins: {pwm: P2}
    devices:
      - {clock: master, pins: {sen: S2, en: E2, fail: F2}}
      - {clock: slave, pins: {sen: S3, en: E3, fail: F3}}
  manual:
    chip: mc34844a
    mode: manual
    pwm_output: {chip: 2, channel: 0}
    pwm_frequency: 600
    iset_resistor: 4k7
    min_pulse: 10us
    off_time: 100ms
    pins: {en: E4}
    circuit: {ovp_zener: 36V, switching_frequency: 600kHz}
  six-strings:
    chip: mc34845
    mode: enable
    pwm_output: {chip: 3, channel: 0}
    pwm_frequency: 20kHz
    iset_resistor: 7.5k
    min_pulse: 1us
    pins: {en: E5, fail: F5}
    circuit:
      input: [10.8V, 13.2V]
      string_voltage: 30V
      string_spread: 1V
      led_rating: 30mA
      inductor: 22uH
      max_temperature: 60C
      ovp_divider: [680k, 167k]
      part: MC34845C
      strings: 4
  analog:
    chip: mp3394
    mode: dc
    dac: {device: mcp4725, channel: 0, bits: 12}
    pwm_frequency: 400
    iset_resistor: 20k
    pins: {en: E6}
    circuit: {package: SOIC16, sense_resistor: 50mohm, channel_mosfet: 100V}
  switched:
    chip: pwm
    pwm_output: {chip: 4, channel: 0}
    pwm_frequency: 10kHz
    pins: {en: E7, supply: V7}
    supply_delay: 30ms
    supply_off_time: 2s
    enable_delay: 20ms
    disable_delay: 40ms
    shutdown_after: 1min
    curve: [0, 4, 16, 64, 255]
    min_output: 2%
    max_output: 80%
    kernel_backlight: {type: raw, parent: DSI-1, display_name: DSI-1}
    display: {connector: DSI-1, delay: 300ms, interval: 1s, ignore_dpms: true}
    ambient: {sensor: colour, channel: intensity_clear, lux_per_count: 0.25}
    thermal: {sensor: board, channel: 2, from: 55C, to: 75C}
    idle: {off: 5min, swallow_wake: true}
  by-hand:
    chip: pwm
    pwm_output: {chip: 5, channel: 0}
    pwm_frequency: 10kHz
    shutdown_after: off
    kernel_backlight: true
    display: off
    idle: manual
  kernel-driven:
    chip: sysfs
    device: intel_backlight
    ambient: {sensor: opt3001, mode: absolute, curve: {0: 2%, 50klx: 100%}}
    thermal: {sensor: soc, from: 60C, to: 80C, min_level: 40, fallback: 60}
  on-off:
    chip: gpio
    pins: {en: E8}
    ambient: {sensor: als, mode: relative}
  north:
    chip: mc34844a
    refresh: never
    i2c: {bus: 5}
    pwm_output: {chip: 6, channel: 0}
    pwm_frequency: 400
    iset_resistor: 4k7
    ovp: 47V
    strings: [[0, 1], 2]
    pins: {en: E9, sen: S9}
    circuit: off
  south:
    chip: mc34844a
    i2c: {bus: 5}
    pwm_frequency: 2kHz
    iset_resistor: 4k7
    ovp: 47V
    pins: {en: E10, pwm: P10}
    devices: [{clock: master, pins: {sen: S10}}, {clock: master, pins: {sen: S11}}]
