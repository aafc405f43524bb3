backlights:
  panel: {chip: mc34845, pwm_frequency: 600, min_pulse: 200ns, pwm_output: {chip: 0, channel: 0}, pins: {en: EN}}
