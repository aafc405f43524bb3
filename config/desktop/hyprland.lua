-- Brightness keys for Hyprland 0.55 or later. Paste this into your hyprland.lua.
-- For a backlight that is not named "panel", change /org/ledbld/panel.
local flags = { locked = true, repeating = true }
hl.bind("XF86MonBrightnessUp", hl.dsp.exec_cmd("busctl --quiet call org.ledbld.Backlight1 /org/ledbld/panel org.ledbld.Backlight1 StepUp"), flags)
hl.bind("XF86MonBrightnessDown", hl.dsp.exec_cmd("busctl --quiet call org.ledbld.Backlight1 /org/ledbld/panel org.ledbld.Backlight1 StepDown"), flags)
