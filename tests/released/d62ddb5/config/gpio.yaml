# A light that one GPIO line switches on and off. Any level above 0 is lit.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's line, and run `ledbld --check`.
backlights:
  panel:
    chip: gpio
    pins:
      en: {line: LCD_BL_EN, inverted: false} # true if a low line lights it
    # idle: {off: 10min}
