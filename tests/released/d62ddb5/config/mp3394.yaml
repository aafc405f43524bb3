# An MP3394, dimmed on its DBRT pin by one of the host's PWM channels.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
# Above 55 V of output, each channel needs its own MOSFET.
backlights:
  panel:
    chip: mp3394
    mode: pwm # the default
    pwm_output: {chip: 0, channel: 0}
    pwm_frequency: 500Hz # 100 Hz to 20 kHz; the lowest duty rises with it, and is about 0.8% here
    pins: {en: LCD_BL_EN} # fit a pull-down resistor: EN must never float

    # For a DAC on DBRT, replace mode and pwm_output with these two lines, and give the chip's
    # own dimming frequency as pwm_frequency: 3.5 kHz divided by its capacitor in nF.
    #   mode: dc
    #   dac: {device: mcp4725, channel: 0, bits: 12}
