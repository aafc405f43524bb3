# An MC34844 on an I2C bus, making its own PWM clock.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
backlights:
  panel: # served as /org/ledbld/panel
    chip: mc34844
    mode: i2c # the default; also smbus, manual and one-wire
    i2c: {bus: 1} # /dev/i2c-1; a path or an adapter's name works too
    pwm_frequency: 400Hz # 100 Hz to 25 kHz; at 1 kHz or less the step limit slows every change

    # These three protect the LEDs. Take them from the schematic and the panel's datasheet.
    iset_resistor: 6k8 # as fitted; allows 37.5 mA a string
    led_current: 30mA # without this key, all that the resistor allows
    ovp: 39V # about 5 V above the highest string voltage

    # A pin is a GPIO line's name, or a chip's label and a line number. `ledbld --probe` lists both.
    pins:
      en: {chip: pinctrl-bcm2711, line: 23}
      pwm: {chip: pinctrl-bcm2711, line: 24} # holds the panel dark until the chip is programmed
      fail: {chip: pinctrl-bcm2711, line: 25} # needs a 10k pull-up (see boards.md)

    curve: perceptual # or linear
    fade: 250ms
    default_brightness: 50% # until a level has been saved
