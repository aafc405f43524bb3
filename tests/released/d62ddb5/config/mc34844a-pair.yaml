# Two MC34844As light one large panel, and appear as one backlight.
# Both answer at address 0x76, so each has its A0/SEN pin on a GPIO that selects it.
backlights:
  signage:
    chip: mc34844a
    i2c: {bus: 2}
    pwm_frequency: 960Hz
    iset_resistor: 3.83k # the same on both chips
    ovp: 55V
    dimming: hybrid # lowers the current as well as the duty, for a far dimmer night level

    # The first chip has strings 0 to 9, and the second 10 to 19.
    strings: [0, 1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17]

    pins: # wired to both chips
      en: SIGN_EN
      pwm: SIGN_PWM
    devices: # each FAIL needs a 10k pull-up (see boards.md), and each A0/SEN a pull-down
      - clock: master # drives CK
        pins: {sen: SIGN_LEFT_SEN, fail: SIGN_LEFT_FAIL}
      - clock: slave
        pins: {sen: SIGN_RIGHT_SEN, fail: SIGN_RIGHT_FAIL}
