backlights:
  panel: {chip: pwm, pwm_frequency: 400, pwm_output: {chip: 0, channel: 0, inverted: true}, pins: {en: {line: EN, inverted: true}, fail: {line: FAIL, inverted: true}}}
