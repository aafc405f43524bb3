#!/bin/sh
# Gives XFCE's brightness keys to ledbld. Run it once, as yourself, and log in again.
# Usage: xfce.sh [BACKLIGHT]    The default is "panel".
set -eu

object=/org/ledbld/$(printf %s "${1:-panel}" | tr - _)
call="busctl --quiet call org.ledbld.Backlight1 $object org.ledbld.Backlight1"

store() {
    xfconf-query --channel "$1" --property "$2" --create --type "$3" --set "$4"
}

store xfce4-power-manager /xfce4-power-manager/handle-brightness-keys bool false
store xfce4-keyboard-shortcuts /commands/custom/XF86MonBrightnessUp string "$call StepUp"
store xfce4-keyboard-shortcuts /commands/custom/XF86MonBrightnessDown string "$call StepDown"
