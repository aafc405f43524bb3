backlights:
  panel: {chip: ncs29001, pwm_frequency: 200, pwm_output: {chip: 0, channel: 0}, pins: {stby: STBY}}
