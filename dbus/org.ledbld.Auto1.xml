<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    What changes the light by itself, on a backlight with "ambient", "thermal", "idle",
    "schedule" or "display".

    None of it changes Brightness. Anyone may read; the rest needs the right org.ledbld.control.
  -->
  <interface name="org.ledbld.Auto1">
    <!-- Counts as user activity. -->
    <method name="Wake"/>

    <!-- Enters the idle-blanked state at once, and overrides a hold. Any activity ends it.
         NotSupported: "idle" is not configured. -->
    <method name="Blank"/>

    <!-- Wakes the panel, and holds idle dimming off until the caller calls ReleaseIdle or
         leaves the bus. It does not undo Blank: call Wake for that.
         It also holds a "blank" window of the schedule lit. The reason goes to the log.
         NotSupported: neither "idle" nor "schedule" is configured. -->
    <method name="HoldIdle">
      <arg name="reason" type="s" direction="in"/>
    </method>
    <method name="ReleaseIdle"/>

    <!-- True ignores the window in force until it ends, and does nothing if there is none.
         False obeys it again. A skip lasts through reloads and restarts, but not a reboot.
         NotSupported: "schedule" is not configured. -->
    <method name="SkipSchedule">
      <arg name="skip" type="b" direction="in"/>
    </method>

    <!-- The daemon's local time, the window in force (even if it is skipped), and the next change
         with the window that it brings. Times are in ISO 8601, and only the first has an offset
         from UTC. What does not exist is empty.
         A window has "days" (as), "from" (s), "to" (s) and "max_level" (d), and where they apply
         "screen" (s) and "wake_for" (d, in seconds).
         NotSupported: "schedule" is not configured. -->
    <method name="GetSchedule">
      <arg name="time" type="s" direction="out"/>
      <arg name="window" type="a{sv}" direction="out"/>
      <arg name="next_change" type="s" direction="out"/>
      <arg name="next_window" type="a{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out1" value="QVariantMap"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out3" value="QVariantMap"/>
    </method>

    <!-- Whether the light follows the light sensor. It is saved.
         NotSupported: "ambient" is not configured; or false, with "mode: absolute". -->
    <property name="AmbientEnabled" type="b" access="readwrite"/>

    <!-- The last good readings, under "lux" and "celsius". With "display", "video" is 1 or 0,
         and is left out while the connector cannot be read. "lux" stays fresh while
         AmbientEnabled is false, and is then left out while the sensor cannot be read.
         With "idle.presence", "presence" is 1 or 0. -->
    <property name="Readings" type="a{sd}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,double&gt;"/>
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- The highest level that the temperature allows: 100 when cool, 0 for the dimmest. -->
    <property name="ThermalCap" type="d" access="read"/>

    <!-- active, held, dimmed or blanked. -->
    <property name="Idle" type="s" access="read"/>

    <!-- Whether a window of the schedule is in force: none, active or skipped. -->
    <property name="Schedule" type="s" access="read"/>

    <!-- A sentence for each sensor that is failing. Its last reading stays in force,
         unless "thermal.fallback" or "ambient.mode: absolute" gives a dimmer light.
         A display connector that cannot be read is listed too, and leaves the panel lit. -->
    <property name="SensorErrors" type="as" access="read"/>
  </interface>
</node>
