# An MC34845C or D, dimmed by one of the host's PWM channels.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
backlights:
  panel:
    chip: mc34845
    mode: enable # the default; for WAKE tied to PWM and EN grounded, write wake and drop pins.en
    pwm_output: {chip: 0, channel: 0} # pwmchip0; the device's name survives renumbering
    pwm_frequency: 22kHz # up to 100 kHz
    iset_resistor: 7.68k # optional: lets --check print the string current
    pins:
      en: LCD_BL_EN
      fail: LCD_BL_FAIL # optional; it needs a 10k pull-up (see boards.md)
