# A dashboard on a wall, on a backlight that the kernel drives. It is dark at night, unless somebody
# comes near or touches it. 'ledbld --check' prints its week, and 'ledbld --probe' lists the names
# of your own sensor and GPIO line.
backlights:
  panel:
    chip: sysfs
    min_output: 3%
    ambient: {sensor: veml7700}
    # The motion sensor's output is high while it sees somebody.
    idle: {dim: 2min, presence: GPIO23, swallow_wake: true}
    # A button, such as one that the kernel's gpio-keys driver reports.
    keys: {toggle: KEY_PROG1}
    # Where windows overlap, the first applies. A window belongs to the day on which it starts.
    schedule:
      - {days: [sun-thu], from: 22:00, to: 6:45, screen: blank, wake_for: 15s, max_level: 15}
      - {days: [fri, sat], from: 23:00, to: 8:30, screen: blank, wake_for: 15s, max_level: 15}
      # Never dimmed at breakfast, and softer in the evening.
      - {days: [mon-fri], from: 6:45, to: 8:30, screen: on}
      - {from: 20:00, to: 24:00, max_level: 50}
