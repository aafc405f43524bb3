# An MC34844A on an I2C bus, locked to the display's clock on its CK pin.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
backlights:
  panel: # served as /org/ledbld/panel
    chip: mc34844a
    i2c: {bus: 1} # /dev/i2c-1; a path or an adapter's name works too
    clock: slave # or master, the default, where nothing drives CK
    pwm_frequency: 720Hz # what arrives on CK; 110 Hz to 27 kHz

    # These three protect the LEDs. Take them from the schematic and the panel's datasheet.
    iset_resistor: 4.02k # as fitted; allows 69 mA a string
    led_current: 55mA # without this key, all that the resistor allows
    ovp: 43V # about 5 V above the highest string voltage

    strings: [0, 1, 2, 3, 4, 5] # the others are powered off
    trim: {2: 96%} # string 2 is a little brighter than the rest

    pins: # GPIO line names, as `ledbld --probe` lists them
      en: LCD_BL_EN
      pwm: LCD_BL_PWM # holds the panel dark until the chip is programmed
      fail: LCD_BL_FAIL # needs a 10k pull-up (see boards.md)

    refresh: 5s # the chip can reset in silence, so its registers are refreshed this often
    on_exit: keep # or off, to go dark when the daemon stops
