# Names are compared as text, so this file comes last, and wins.
backlights:
  kernel-driven: {max_output: 82%}
