/* Sets the level through the proxy that gdbus-codegen made, and prints what the proxy then holds. */
#include "proxies.h"

int main(void)
{
	GError *error = NULL;
	Backlight1 *panel = backlight1_proxy_new_for_bus_sync(G_BUS_TYPE_SYSTEM,
		G_DBUS_PROXY_FLAGS_NONE, "org.ledbld.Backlight1", "/org/ledbld/panel", NULL, &error);

	if (!panel || !backlight1_call_set_brightness_sync(panel, 100, NULL, &error)) {
		g_printerr("%s\n", error->message);
		return 1;
	}
	while (backlight1_get_duty_cycle(panel) != 100)
		g_main_context_iteration(NULL, TRUE);
	g_print("%g\n", backlight1_get_brightness(panel));
	return 0;
}
