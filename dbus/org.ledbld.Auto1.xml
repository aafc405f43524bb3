<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    What changes the light by itself, on a backlight with "ambient", "thermal", "idle" or
    "display".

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
         The reason goes to the log.
         NotSupported: "idle" is not configured. -->
    <method name="HoldIdle">
      <arg name="reason" type="s" direction="in"/>
    </method>
    <method name="ReleaseIdle"/>

    <!-- Whether the light follows the light sensor. It is saved.
         NotSupported: "ambient" is not configured; or false, with "mode: absolute". -->
    <property name="AmbientEnabled" type="b" access="readwrite"/>

    <!-- The last good readings, under "lux" and "celsius". With "display", "video" is 1 or 0,
         and is left out while the connector cannot be read. "lux" stays fresh while
         AmbientEnabled is false, and is then left out while the sensor cannot be read. -->
    <property name="Readings" type="a{sd}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,double&gt;"/>
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- The highest level that the temperature allows: 100 when cool, 0 for the dimmest. -->
    <property name="ThermalCap" type="d" access="read"/>

    <!-- active, held, dimmed or blanked. -->
    <property name="Idle" type="s" access="read"/>

    <!-- A sentence for each sensor that is failing. Its last reading stays in force,
         unless "thermal.fallback" or "ambient.mode: absolute" gives a dimmer light.
         A display connector that cannot be read is listed too, and leaves the panel lit. -->
    <property name="SensorErrors" type="as" access="read"/>
  </interface>
</node>
