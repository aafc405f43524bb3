#!/bin/sh
# Gives GNOME's brightness keys to ledbld. Run it once, as yourself, and log in again.
# Usage: gnome.sh [BACKLIGHT]    The default is "panel". Other custom shortcuts are kept.
set -eu

object=/org/ledbld/$(printf %s "${1:-panel}" | tr - _)
call="busctl --quiet call org.ledbld.Backlight1 $object org.ledbld.Backlight1"
schema=org.gnome.settings-daemon.plugins.media-keys

# Which schema holds GNOME's own binding depends on its version.
release() {
    if gsettings list-keys "$1" 2>/dev/null | grep -qx "$2"; then
        gsettings set "$1" "$2" "[]"
    fi
}

bind_key() {
    release "$schema" "screen-brightness-$1-static"
    release org.gnome.shell.keybindings "screen-brightness-$1"

    path=/org/gnome/settings-daemon/plugins/media-keys/custom-keybindings/ledbld-$1/
    gsettings set "$schema.custom-keybinding:$path" name "Backlight $1"
    gsettings set "$schema.custom-keybinding:$path" binding "$2"
    gsettings set "$schema.custom-keybinding:$path" command "$call $3"

    paths=$(gsettings get "$schema" custom-keybindings)
    case $paths in
        *"'$path'"*) ;;
        *"[]") gsettings set "$schema" custom-keybindings "['$path']" ;;
        *) gsettings set "$schema" custom-keybindings "${paths%]}, '$path']" ;;
    esac
}

bind_key up XF86MonBrightnessUp StepUp
bind_key down XF86MonBrightnessDown StepDown
