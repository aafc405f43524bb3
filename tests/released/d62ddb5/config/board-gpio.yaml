backlights:
  panel: {chip: gpio, pins: {en: EN}}
