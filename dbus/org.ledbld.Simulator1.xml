<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    The chip model behind a backlight, when the daemon runs with the flag "simulate".

    Anyone may read. The methods need the right org.ledbld.manage.
  -->
  <interface name="org.ledbld.Simulator1">
    <!--
      Makes something happen on the board:

        open-led:N, short-led:N   string N breaks
        over-current              the boost converter is overloaded
        reset                     the chip resets, silently
        overheat                  the chip is too hot, until Repair
        nack                      every I2C, PWM and DAC write fails
        nack:N                    only device N on the I2C bus does not answer
        hang                      like nack, but each write first takes a second
        chatter                   FAIL changes a thousand times a second
        fail-stuck                FAIL is held low
        sensor-error              the sensors cannot be read
        lux:N, celsius:N          a sensor's reading; at first 300 and 40
        key:up, key:down, touch   somebody uses an input device
        key:toggle                somebody presses the key that keys.toggle names
        presence:on, presence:off somebody comes or goes; at first off
        display:on, display:off   the connector shows video, or none; at first on
        led:N                     somebody sets the kernel LED to N percent

      InvalidArgs: anything else, or a fault that this chip cannot have.
    -->
    <method name="Inject">
      <arg name="event" type="s" direction="in"/>
    </method>

    <!-- Removes every fault's cause, and leaves the chip's latches alone. -->
    <method name="Repair"/>

    <!-- The light that the model gives, 0 to 1. -->
    <property name="Output" type="d" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- The light of each of the chip's strings, 0 to 1. -->
    <property name="Strings" type="ad" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;double&gt;"/>
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Every datasheet rule broken so far. -->
    <property name="Violations" type="as" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
