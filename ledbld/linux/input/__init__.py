"""Input devices: brightness keys, signs of activity, and holding back the waking touch."""
