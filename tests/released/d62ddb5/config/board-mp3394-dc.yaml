backlights:
  panel: {chip: mp3394, mode: dc, pwm_frequency: 900, pins: {en: EN}, dac: {device: dac, channel: 0, bits: 12}}
