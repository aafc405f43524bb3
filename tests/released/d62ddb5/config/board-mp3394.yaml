backlights:
  panel: {chip: mp3394, pwm_frequency: 500, pwm_output: {chip: 0, channel: 0}, pins: {en: EN}}
