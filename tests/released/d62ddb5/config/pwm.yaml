# Any other LED driver that a PWM input dims.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
backlights:
  panel:
    chip: pwm
    pwm_output: {chip: 0, channel: 0, inverted: false} # true if the board inverts the signal
    pwm_frequency: 10kHz
    min_pulse: 1µs # the shortest pulse that the driver's datasheet allows; 1us works too
    pins: # both are optional
      en: LCD_BL_EN
      # This driver's fault is low. An open drain needs a pull-up (see boards.md).
      fail: {line: LCD_BL_NFAULT, inverted: true}
    # enable_delay: 10ms # for a panel that wants its PWM before EN rises
    # disable_delay: 10ms # and until after EN has fallen
