# An NCS29001, dimmed by one of the host's PWM channels between 3% and 95% duty.
# Copy this to /etc/ledbld/ledbld.yaml, put in your board's values, and run `ledbld --check`.
# The chip's VIN takes 18 V at most, even where the inductor has a higher supply.
backlights:
  panel:
    chip: ncs29001
    pwm_output: {chip: 2080000.pwm, channel: 0} # by device name, or the N of pwmchipN
    pwm_frequency: 240Hz # 100 to 300 Hz; up to 500 Hz with a warning
    pins:
      # High is standby, and ledbld knows it. Write {line: LCD_STBY, inverted: true} only if
      # the board has an inverter between the GPIO and the chip.
      stby: LCD_STBY
    on_start: on # or off, to stay dark until `ledblctl on`
