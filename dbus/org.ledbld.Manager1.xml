<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    The daemon, at /org/ledbld, beside org.freedesktop.DBus.ObjectManager.

    Anyone may read. The methods need the right org.ledbld.manage.
  -->
  <interface name="org.ledbld.Manager1">
    <!-- Reads the configuration again. Backlights are added, removed and changed in place, and
         unchanged ones see no hardware access.
         BadConfig: the file has errors, which the message lists; nothing has changed. -->
    <method name="Reload"/>

    <!-- With true, ramps every backlight down and shuts its chip down before it replies.
         With false, programs the chips again and restores their levels.
         ledbld-sleep.service calls it around every suspend. -->
    <method name="PrepareForSleep">
      <arg name="sleeping" type="b" direction="in"/>
    </method>

    <!-- The daemon's version. -->
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Every backlight, in configuration order. -->
    <property name="Backlights" type="ao" access="read"/>
  </interface>
</node>
