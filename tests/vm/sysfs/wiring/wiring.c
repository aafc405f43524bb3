// SPDX-License-Identifier: GPL-2.0
/*
 * Stands in for a device tree: it wires the kernel's own pwm-backlight and leds-gpio drivers to
 * the fake board. It holds no driver code. A test binds each device when it wants it.
 */
#include <linux/gpio/machine.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/pwm_backlight.h>

#define PERIOD_NS 1200000

/* The kernel does not export pwm_add_table(), so its address comes from /proc/kallsyms. */
static unsigned long add_pwm_table;
module_param(add_pwm_table, ulong, 0);

static struct pwm_lookup channels[] = {
	PWM_LOOKUP("fakeboard", 0, "10-0045", NULL, PERIOD_NS, PWM_POLARITY_NORMAL),
	PWM_LOOKUP("fakeboard", 1, "fine", NULL, PERIOD_NS, PWM_POLARITY_NORMAL),
	PWM_LOOKUP("2080000.pwm", 0, "coarse", NULL, PERIOD_NS, PWM_POLARITY_NORMAL),
	PWM_LOOKUP("2084000.pwm", 0, "spare", NULL, PERIOD_NS, PWM_POLARITY_NORMAL),
	/* It takes the place of "fine". Its period tells it from the others in the trace. */
	PWM_LOOKUP("fakeboard", 1, "unlit", NULL, 2 * PERIOD_NS, PWM_POLARITY_NORMAL),
};

static struct gpiod_lookup_table lines = {
	.dev_id = "keyboard",
	.table = { GPIO_LOOKUP_IDX("board", 7, NULL, 0, GPIO_ACTIVE_HIGH), {} },
};

static const struct gpio_led led = { .name = "board::kbd_backlight" };
static const struct gpio_led_platform_data keyboard = { .num_leds = 1, .leds = &led };
static const struct platform_pwm_backlight_data unlit = { .max_brightness = 100 };

static int __init add_device(const char *name, const void *data, size_t size)
{
	return PTR_ERR_OR_ZERO(platform_device_register_data(NULL, name, PLATFORM_DEVID_NONE,
							     data, size));
}

/* Each starts at full light, as many real panels do. */
static int __init add_backlight(const char *name, unsigned int top)
{
	struct platform_pwm_backlight_data data = { .max_brightness = top, .dft_brightness = top };

	return add_device(name, &data, sizeof(data));
}

static int __init start(void)
{
	void (*add_table)(struct pwm_lookup *table, size_t count) = (void *)add_pwm_table;

	if (!add_table)
		return -EINVAL;
	add_table(channels, ARRAY_SIZE(channels));
	gpiod_add_lookup_table(&lines);
	return add_backlight("10-0045", 255) ?:
	       add_backlight("fine", 120000) ?:
	       add_backlight("coarse", 7) ?:
	       add_device("2084000.pwm", NULL, 0) ?:
	       add_backlight("spare", 100) ?:
	       add_device("unlit", &unlit, sizeof(unlit)) ?:
	       add_device("keyboard", &keyboard, sizeof(keyboard));
}
module_init(start);
MODULE_DESCRIPTION("Wires kernel backlight and LED drivers to ledbld's fake board");
MODULE_LICENSE("GPL");
