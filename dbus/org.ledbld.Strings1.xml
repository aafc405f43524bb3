<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    Single LED strings, on a backlight with the feature "strings".

    Strings count from 0; under "devices", string N of device D is 10 x D + N. Changes are made
    in the dark: the light ramps down and returns before the reply. They last until the
    backlight's configuration changes or the service stops.
    Anyone may read, GetRegisters included. The rest needs the right org.ledbld.manage.
  -->
  <interface name="org.ledbld.Strings1">
    <!-- InvalidArgs: the string is not one of Configured. -->
    <method name="SetEnabled">
      <arg name="string" type="u" direction="in"/>
      <arg name="enabled" type="b" direction="in"/>
    </method>

    <!-- Gives a string 1 to 100 percent of the configured current. -->
    <method name="SetTrim">
      <arg name="string" type="u" direction="in"/>
      <arg name="percent" type="d" direction="in"/>
    </method>

    <!-- While on, each rising edge of the PWM pin lights the next string alone.
         NotSupported: the backlight lacks the feature "strobe". -->
    <method name="SetStrobe">
      <arg name="strobe" type="b" direction="in"/>
    </method>

    <!-- Gives the PWM pin one rising edge, within the step limit.
         NotSupported: strobe is off. -->
    <method name="StrobeNext"/>

    <!-- What the chip last accepted, since it cannot be read: device, register, value, name,
         meaning. A register whose last write failed is left out. -->
    <method name="GetRegisters">
      <arg name="registers" type="a(uyyss)" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="void"/>
    </method>

    <!-- Lights each configured string alone, dimly, watches FAIL, and restores the panel.
         NotSupported: no FAIL pin watches some string.
         FaultPersists: FAIL is high for another cause, so the search cannot tell. -->
    <method name="FindOpenStrings">
      <arg name="strings" type="au" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;uint&gt;"/>
    </method>

    <!-- The strings that the configuration names. -->
    <property name="Configured" type="au" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;uint&gt;"/>
    </property>

    <!-- The configured strings that are switched on. -->
    <property name="Enabled" type="au" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;uint&gt;"/>
    </property>

    <!-- Each configured string's trim, in percent. -->
    <property name="Trims" type="a{ud}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;uint,double&gt;"/>
    </property>

    <!-- Whether strobe is on, as SetStrobe left it. -->
    <property name="Strobe" type="b" access="read"/>
  </interface>
</node>
