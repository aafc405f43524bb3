<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    One backlight, at /org/ledbld/NAME on the bus name org.ledbld.Backlight1.

    Levels are percentages on the configured curve: 0 is dark, and anything above 0 is lit.
    Anyone may read. Other members need the right org.ledbld.control, unless they name another.
  -->
  <interface name="org.ledbld.Backlight1">
    <!-- The level that the user asked for. -->
    <method name="GetBrightness">
      <arg name="level" type="d" direction="out"/>
    </method>

    <!-- Replies at once, and fades there over the configured time. The latest request wins.
         InvalidArgs: the level is not a number from 0 to 100. -->
    <method name="SetBrightness">
      <arg name="level" type="d" direction="in"/>
    </method>

    <!-- Sets the level over a given time, stretched where the step limit demands it.
         A time of 0 is as fast as is safe. -->
    <method name="FadeBrightness">
      <arg name="level" type="d" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>

    <!-- Adds -100 to 100 to the level, atomically. Stops at 100 and at the dimmest lit level. -->
    <method name="AdjustBrightness">
      <arg name="change" type="d" direction="in"/>
      <arg name="level" type="d" direction="out"/>
    </method>

    <!-- Acts as AdjustBrightness does, over a given time. -->
    <method name="FadeBrightnessBy">
      <arg name="change" type="d" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
      <arg name="level" type="d" direction="out"/>
    </method>

    <!-- Steps the level as a key press does, atomically. A step changes the output unless the level
         is at an end, never goes dark, and is undone exactly by a step the other way. -->
    <method name="StepUp">
      <arg name="level" type="d" direction="out"/>
    </method>
    <method name="StepDown">
      <arg name="level" type="d" direction="out"/>
    </method>

    <!-- Blanks or lights the panel, and keeps the level. -->
    <method name="SetPowered">
      <arg name="powered" type="b" direction="in"/>
    </method>

    <!-- Acts as SetPowered does, over a given time, stretched where the step limit demands it. -->
    <method name="FadePowered">
      <arg name="powered" type="b" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>

    <!-- Flips Powered, atomically, and gives its new value. -->
    <method name="TogglePowered">
      <arg name="powered" type="b" direction="out"/>
    </method>

    <!-- The Fault property, a sentence about it, and its start in microseconds since the
         epoch (0 if there is no fault). -->
    <method name="GetFault">
      <arg name="kind" type="s" direction="out"/>
      <arg name="detail" type="s" direction="out"/>
      <arg name="start" type="t" direction="out"/>
    </method>

    <!-- The latest 64 faults, oldest first: kind, detail, start, end (0 while active). -->
    <method name="GetFaultHistory">
      <arg name="history" type="a(sstt)" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="void"/>
    </method>

    <!-- The latest 128 events that are not faults, oldest first: kind, sentence, start, end (0
         while it lasts). The kinds are reset, hot, auto-clear and self-test; more may come.
         The latest 16 of each kind are never pushed out by other kinds. They are saved. -->
    <method name="GetEvents">
      <arg name="events" type="a(sstt)" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="void"/>
    </method>

    <!-- Ramps down, restarts the chip, restores the level, and replies when the outcome is
         known. Calls that overlap share one recovery.
         FaultPersists: FAIL rose again. Unreachable: the chip does not answer. -->
    <method name="ClearFault"/>

    <!-- Checks that the chip answers, that FAIL can go both high and low, and that each string
         conducts; then restores the light. Gives each check's name, "pass", "fail" or "skipped",
         and a sentence. After a failure, Health is degraded until a self-test passes.
         Needs org.ledbld.manage. -->
    <method name="SelfTest">
      <arg name="checks" type="a(sss)" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="void"/>
    </method>

    <!-- Sets every one of Counters to 0, for a panel that has been replaced.
         Needs org.ledbld.manage. -->
    <method name="ResetCounters"/>

    <!-- The level, as in GetBrightness and SetBrightness. It reads back exactly as it was set. -->
    <property name="Brightness" type="d" access="readwrite"/>

    <!-- Whether the panel is switched on. Writing it acts as SetPowered does. -->
    <property name="Powered" type="b" access="readwrite"/>

    <!-- The level and the duty that the hardware last accepted, in percent; 0 if a fault, the
         strings or another's bl_power leave the panel dark, or the chip is unreachable.
         Both are signalled when the light has settled. -->
    <property name="ActualBrightness" type="d" access="read"/>
    <property name="DutyCycle" type="d" access="read"/>

    <!-- Why the light is not at Brightness, such as "thermal limit at 82 C"; else empty.
         It says "may" where the light could differ from what State and ActualBrightness give. -->
    <property name="Reason" type="s" access="read"/>

    <!-- starting, on, fading, off (settled and dark, for any reason) or unreachable. A call that
         will change the light sets fading before it replies. -->
    <property name="State" type="s" access="read"/>

    <!-- none, fail-pin (cause not yet known), open-led, over-current, unreachable, or
         unmonitored (no FAIL pin can be read, or the kernel drives the light). -->
    <property name="Fault" type="s" access="read"/>

    <!-- failed: the panel should be lit and is not, or cannot be controlled. degraded: it works,
         but with an open string, a heat limit in force, a failing sensor, a state that cannot be
         saved, a failed self-test, a schedule whose clock has never been set, or 3 resets or
         outages within 10 minutes. ok: anything else, such as a panel that was switched off. -->
    <property name="Health" type="s" access="read"/>

    <!-- One sentence for each reason why Health is not ok, with what to try. -->
    <property name="Problems" type="as" access="read"/>

    <!-- One fixed word for each entry of Problems: unreachable, over-current, fail-pin,
         open-string, no-strings, unstable, hot, sensor, not-saved, range, self-test or clock.
         Later releases may add words. -->
    <property name="ProblemCodes" type="as" access="read"/>

    <!-- The name in the configuration. -->
    <property name="Name" type="s" access="read"/>

    <!-- The chip, as configured. -->
    <property name="Chip" type="s" access="read"/>

    <!-- The true dimming frequency, in hertz. It is 0 for the chips sysfs and gpio. -->
    <property name="PwmFrequency" type="d" access="read"/>

    <!-- The features in use, out of fault-pin, strings, strobe, keys, led, ambient, thermal, idle,
         presence, schedule, display and kernel-backlight. -->
    <property name="Features" type="as" access="read"/>

    <!-- Totals that are kept through restarts and reboots, and are never signalled:
         lit_seconds         the time for which the panel has been lit
         full_light_seconds  that time, weighted by the fraction of the chip's full light
         resets              how often the chip was seen to lose its registers
         outages             how often the chip stopped answering -->
    <property name="Counters" type="a{st}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,qulonglong&gt;"/>
    </property>

    <!-- Sent once for each change of the fault. -->
    <signal name="FaultChanged">
      <arg name="kind" type="s"/>
      <arg name="detail" type="s"/>
    </signal>
  </interface>
</node>
