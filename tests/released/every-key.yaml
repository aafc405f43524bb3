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
    on_start: off
    on_exit: off
    step_limit: 2%
    fail_debounce: 5ms
    keys: {device: gpio-keys}
    led: true
    ambient:
      {sensor: als, interval: 2s, curve: {0: 5%, 2klx: 250%}, rise: 1s, fall: 4s, hysteresis: 20%}
    thermal: {sensor: soc, from: 55C, to: 75C, interval: 3s}
    idle: {dim: 20s, off: 2min, dim_to: 25%}
  switched-off:
    chip: ncs29001
    pwm_output: {chip: pwmchip1, channel: 0}
    pwm_frequency: 200
    pins: {stby: {chip: /dev/gpiochip2, line: 1, bias: disabled}}
    curve: perceptual
    on_start: on
    on_exit: keep
    step_limit: off
    keys: true
    led: false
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
  six-strings:
    chip: mc34845
    mode: enable
    pwm_output: {chip: 3, channel: 0}
    pwm_frequency: 20kHz
    iset_resistor: 7.5k
    min_pulse: 1us
    pins: {en: E5, fail: F5}
  analog:
    chip: mp3394
    mode: dc
    dac: {device: mcp4725, channel: 0, bits: 12}
    pwm_frequency: 400
    iset_resistor: 20k
    pins: {en: E6}
  switched:
    chip: pwm
    pwm_output: {chip: 4, channel: 0}
    pwm_frequency: 10kHz
    pins: {en: E7, supply: V7}
    supply_delay: 30ms
    enable_delay: 20ms
    disable_delay: 40ms
    shutdown_after: 1min
    curve: [0, 4, 16, 64, 255]
    min_output: 2%
    max_output: 80%
    kernel_backlight: {type: raw, parent: DSI-1, display_name: DSI-1}
    display: {connector: DSI-1, delay: 300ms, interval: 1s}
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
