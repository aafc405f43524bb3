# A touch terminal with no desktop, which looks after its own light.
# Each feature below is optional, and works with any chip.
backlights:
  panel:
    chip: mc34844a
    i2c: {bus: 1}
    pwm_frequency: 20kHz
    iset_resistor: 4.7k
    ovp: 43V
    dimming: hybrid
    pins: {en: LCD_BL_EN, pwm: LCD_BL_PWM, fail: LCD_BL_FAIL}

    boot_minimum: 20% # never boot dimmer than this
    keys: true # read the brightness keys; leave it out where a desktop handles them
    steps: 10 # key presses over the whole range

    ambient:
      sensor: opt3001 # as in /sys/bus/iio/devices/*/name
      interval: 500ms
      curve: # lux: light, relative to the user's level
        0: 15%
        50: 45%
        300: 100%
        5000: 300%

    thermal: # the cap on the level falls from 100 at 65 °C to min_level at 85 °C
      sensor: cpu-thermal # a thermal zone's type, or an hwmon name
      from: 65°C
      to: 85°C
      min_level: 40 # a tenth of full light, which can still be read indoors
      fallback: 60 # the cap while the sensor cannot be read

    idle: # any touch or key brings the light back
      dim: 2min
      dim_to: 30%
      off: 15min
      swallow_wake: true # the touch that wakes a dark panel presses nothing

    display: # dark while the compositor has blanked this output
      connector: DSI-1 # as `ledbld --probe` lists it
