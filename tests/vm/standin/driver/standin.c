// SPDX-License-Identifier: GPL-2.0
/*
 * Panels under the kernel's backlight class, with a switch for each habit of the real drivers.
 * With no habit, a panel acts like pwm_bl behind a DRM panel.
 *
 * A number written to standin/create in debugfs makes the folder standin/NUMBER, which lasts until
 * the guest stops. create_panel() lists its files.
 */
#include <drm/drm_sysfs.h>
#include <linux/backlight.h>
#include <linux/debugfs.h>
#include <linux/fb.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/suspend.h>

/* The least light of a panel that glows is 12/255, as AMDGPU_DM_DEFAULT_MIN_BACKLIGHT makes it. */
#define GLOW 12
#define FULL 255

struct change {
	struct list_head node;
	u64 ns, light;
};

struct panel {
	struct list_head node;
	struct platform_device *parent;
	struct device *connector;
	struct backlight_device *backlight;	/* NULL while unplugged */

	/* A test sets these while the panel is unplugged. */
	u32 top, type, initial, refusal;
	bool ignores_power, glows, refuses, resumes_full, resumes_glowing, keeps_power;
	char *connector_name;

	bool display_on;			/* under the backlight's ops_lock, if plugged */
	bool on_before_sleep;
	u64 light;				/* full light is FULL * max(top, 1) */
	struct list_head history;
};

static LIST_HEAD(panels);
static struct dentry *root;
static DEFINE_MUTEX(control_lock);		/* taken before a backlight's ops_lock */
static DEFINE_MUTEX(history_lock);		/* taken after it */

static void append_light(struct panel *panel)
{
	struct change *change = kmalloc(sizeof(*change), GFP_KERNEL | __GFP_NOFAIL);

	change->ns = ktime_get_ns();
	change->light = panel->light;
	list_add_tail(&change->node, &panel->history);
}

static void shine(struct panel *panel, u64 light)
{
	mutex_lock(&history_lock);
	if (light != panel->light) {
		panel->light = light;
		append_light(panel);
	}
	mutex_unlock(&history_lock);
}

static bool is_i915(const struct panel *panel)
{
	return panel->resumes_full || panel->resumes_glowing;
}

static u64 light_at(const struct panel *panel, u64 level)
{
	/* fbtft-core.c, fbtft_backlight_update_status(): a line that is only on or off. */
	if (!panel->top)
		return FULL;
	/* amdgpu_dm.c, convert_brightness_from_user(), and i915's scale_user_to_hw(). */
	if (panel->glows || panel->resumes_glowing)
		return (u64)GLOW * panel->top + (FULL - GLOW) * level;
	return FULL * level;
}

static bool is_lit(const struct panel *panel, const struct backlight_device *backlight)
{
	/*
	 * These never look at bl_power: amdgpu_dm.c, amdgpu_dm_backlight_update_status();
	 * acpi_video.c, acpi_video_set_brightness(); nvidia-wmi-ec-backlight.c,
	 * nvidia_wmi_ec_backlight_update_status().
	 */
	if (!panel->display_on || (!panel->ignores_power && backlight_is_blank(backlight)))
		return false;
	return backlight->props.brightness || panel->glows || !panel->top;
}

static int update_status(struct backlight_device *backlight)
{
	struct panel *panel = bl_get_data(backlight);

	/*
	 * panel-orisetech-otm8009a.c, otm8009a_backlight_update_status(), says ENXIO.
	 * panel-samsung-sofef00.c, sofef00_panel_bl_update_status(), passes on the DSI host's
	 * error, which is EINVAL from msm's dsi_host_transfer(). The class then takes back a new
	 * bl_power, but keeps a new brightness, which shows once the display is on.
	 */
	if (panel->refuses && !panel->display_on)
		return -panel->refusal;
	/* intel_backlight.c, intel_backlight_device_update_status(): undone, with no error. */
	if (is_i915(panel) && !panel->display_on)
		backlight->props.power = FB_BLANK_POWERDOWN;
	shine(panel, is_lit(panel, backlight) ? light_at(panel, backlight->props.brightness) : 0);
	return 0;
}

static int get_brightness(struct backlight_device *backlight)
{
	struct panel *panel = bl_get_data(backlight);

	/* intel_backlight.c, intel_panel_get_backlight() */
	return is_i915(panel) && !panel->display_on ? 0 : backlight->props.brightness;
}

static const struct backlight_ops backlight_ops = {
	.update_status = update_status, .get_brightness = get_brightness,
};

/*
 * Nothing links the display to bl_power in amdgpu, the firmware drivers, fbtft, or a pwm_bl that no
 * DRM panel names. Otherwise drm_panel.c, drm_panel_disable() and drm_panel_enable(), overwrite it.
 */
static bool display_sets_power(const struct panel *panel)
{
	return !panel->keeps_power && !panel->ignores_power && panel->top;
}

static void display_off(struct panel *panel)
{
	/* intel_backlight.c, intel_backlight_disable() */
	if (is_i915(panel))
		panel->backlight->props.power = FB_BLANK_POWERDOWN;
	else if (display_sets_power(panel))
		backlight_disable(panel->backlight);
	panel->display_on = false;
	shine(panel, 0);
}

static void display_on(struct panel *panel)
{
	struct backlight_properties *props = &panel->backlight->props;

	panel->display_on = true;
	if (is_i915(panel)) {
		/*
		 * intel_backlight.c, __intel_backlight_enable(). Linux 6.1 replaces the hardware's
		 * least level, which only brightness 0 maps to, with its greatest. Linux 6.12 keeps
		 * it, and intel_edp_backlight_on() lights the panel until the next write.
		 */
		if (panel->resumes_full && !props->brightness)
			props->brightness = props->max_brightness;
		props->power = FB_BLANK_UNBLANK;
		shine(panel, light_at(panel, props->brightness));
	} else if (display_sets_power(panel)) {
		backlight_enable(panel->backlight);
	} else {
		backlight_update_status(panel->backlight);
	}
}

/* As with the real drivers, user space hears nothing of what this does to the class's files. */
static void switch_display(struct panel *panel, bool on)
{
	if (!panel->backlight || on == panel->display_on) {
		panel->display_on = on;
		return;
	}
	mutex_lock(&panel->backlight->ops_lock);
	if (on)
		display_on(panel);
	else
		display_off(panel);
	mutex_unlock(&panel->backlight->ops_lock);
}

/* The guest's suspend stops at the freezer, so it never calls a device's own callbacks. */
static int follow_sleep(struct notifier_block *block, unsigned long event, void *unused)
{
	struct panel *panel;

	mutex_lock(&control_lock);
	list_for_each_entry(panel, &panels, node) {
		if (event == PM_SUSPEND_PREPARE) {
			panel->on_before_sleep = panel->display_on;
			switch_display(panel, false);
		} else if (event == PM_POST_SUSPEND && panel->on_before_sleep) {
			switch_display(panel, true);
		}
	}
	mutex_unlock(&control_lock);
	return NOTIFY_OK;
}

static struct notifier_block sleep_notifier = { .notifier_call = follow_sleep };

/* Three of the files that drm_sysfs.c gives to a connector. */
#define CONNECTOR_FILE(name, on, off)								\
static ssize_t name##_show(struct device *device, struct device_attribute *attr, char *text)	\
{												\
	struct panel *panel = dev_get_drvdata(device);						\
												\
	return sysfs_emit(text, "%s\n", panel->display_on ? on : off);				\
}												\
static DEVICE_ATTR_RO(name)

CONNECTOR_FILE(status, "connected", "connected");
CONNECTOR_FILE(enabled, "enabled", "disabled");
CONNECTOR_FILE(dpms, "On", "Off");

static struct attribute *connector_attrs[] = {
	&dev_attr_status.attr, &dev_attr_enabled.attr, &dev_attr_dpms.attr, NULL
};
ATTRIBUTE_GROUPS(connector);

static void free_connector(struct device *connector)
{
	kfree(connector);
}

static const struct device_type connector_type = {
	.name = "drm_connector", .groups = connector_groups, .release = free_connector,
};

static int add_connector(struct panel *panel)
{
	struct device *connector = kzalloc(sizeof(*connector), GFP_KERNEL | __GFP_NOFAIL);
	int error;

	connector->init_name = panel->connector_name;
	connector->type = &connector_type;
	connector->parent = &panel->parent->dev;
	dev_set_drvdata(connector, panel);
	error = drm_class_device_register(connector);
	if (error)
		put_device(connector);
	else
		panel->connector = connector;
	return error;
}

static void unplug(struct panel *panel)
{
	backlight_device_unregister(panel->backlight);
	if (panel->connector)
		drm_class_device_unregister(panel->connector);
	panel->backlight = NULL;
	panel->connector = NULL;
	shine(panel, 0);
}

/*
 * The name is given anew each time, because real ones hold a number that depends on the order of
 * probing: the I2C bus's in rpi-panel-attiny-regulator.c, attiny_i2c_probe(), and the DRM card's in
 * amdgpu_dm.c, amdgpu_dm_register_backlight_device().
 */
static int plug(struct panel *panel, const char *name)
{
	struct backlight_properties props = {
		.type = panel->type, .max_brightness = panel->top, .brightness = panel->initial,
	};
	struct backlight_device *backlight;
	int error;

	if (panel->backlight)
		return -EBUSY;
	error = panel->connector_name ? add_connector(panel) : 0;
	if (error)
		return error;
	backlight = backlight_device_register(name, panel->connector ?: &panel->parent->dev, panel,
					      &backlight_ops, &props);
	if (IS_ERR(backlight)) {
		unplug(panel);
		return PTR_ERR(backlight);
	}
	panel->backlight = backlight;
	mutex_lock(&backlight->ops_lock);
	if (panel->display_on)
		backlight_update_status(backlight);
	else
		display_off(panel);
	mutex_unlock(&backlight->ops_lock);
	return 0;
}

static int command_unplug(struct panel *panel, const char *text)
{
	unplug(panel);
	return 0;
}

static int command_connector(struct panel *panel, const char *text)
{
	kfree(panel->connector_name);
	panel->connector_name = kstrdup(text, GFP_KERNEL | __GFP_NOFAIL);
	return 0;
}

static int command_display(struct panel *panel, const char *text)
{
	switch_display(panel, text[0] == '1');
	return 0;
}

/* The history starts again with the present light. */
static int command_forget(struct panel *panel, const char *text)
{
	struct change *change, *next;

	mutex_lock(&history_lock);
	list_for_each_entry_safe(change, next, &panel->history, node)
		kfree(change);
	INIT_LIST_HEAD(&panel->history);
	append_light(panel);
	mutex_unlock(&history_lock);
	return 0;
}

/* The text is taken as it is, so a newline would become part of a name. */
static ssize_t run_command(int (*command)(struct panel *panel, const char *text),
			   struct panel *panel, const char __user *buffer, size_t length)
{
	char *text = memdup_user_nul(buffer, length);
	int error;

	if (IS_ERR(text))
		return PTR_ERR(text);
	mutex_lock(&control_lock);
	error = command(panel, text);
	mutex_unlock(&control_lock);
	kfree(text);
	return error ?: (ssize_t)length;
}

#define COMMAND(name, function)									\
static ssize_t name##_write(struct file *file, const char __user *buffer, size_t length,	\
			    loff_t *offset)							\
{												\
	return run_command(function, file->private_data, buffer, length);			\
}												\
static const struct file_operations name##_fops = { .open = simple_open, .write = name##_write }

COMMAND(plug, plug);
COMMAND(unplug, command_unplug);
COMMAND(connector, command_connector);
COMMAND(display, command_display);
COMMAND(forget, command_forget);

static int history_show(struct seq_file *file, void *unused)
{
	struct panel *panel = file->private;
	struct change *change;

	mutex_lock(&history_lock);
	list_for_each_entry(change, &panel->history, node)
		seq_printf(file, "%llu %llu\n", change->ns, change->light);
	mutex_unlock(&history_lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(history);

static int create_panel(void *unused, u64 number)
{
	struct platform_device *parent = platform_device_register_simple("standin", number, NULL, 0);
	struct dentry *folder;
	struct panel *panel;
	char name[24];

	if (IS_ERR(parent))
		return PTR_ERR(parent);
	panel = kzalloc(sizeof(*panel), GFP_KERNEL | __GFP_NOFAIL);
	panel->parent = parent;
	panel->type = BACKLIGHT_RAW;
	panel->refusal = ENXIO;
	panel->display_on = true;
	INIT_LIST_HEAD(&panel->history);
	append_light(panel);
	mutex_lock(&control_lock);
	list_add_tail(&panel->node, &panels);
	mutex_unlock(&control_lock);

	snprintf(name, sizeof(name), "%llu", number);
	folder = debugfs_create_dir(name, root);
	debugfs_create_u32("top", 0600, folder, &panel->top);
	debugfs_create_u32("type", 0600, folder, &panel->type);
	debugfs_create_u32("initial", 0600, folder, &panel->initial);
	debugfs_create_u32("refusal", 0600, folder, &panel->refusal);
	debugfs_create_bool("ignores_power", 0600, folder, &panel->ignores_power);
	debugfs_create_bool("glows", 0600, folder, &panel->glows);
	debugfs_create_bool("refuses", 0600, folder, &panel->refuses);
	debugfs_create_bool("resumes_full", 0600, folder, &panel->resumes_full);
	debugfs_create_bool("resumes_glowing", 0600, folder, &panel->resumes_glowing);
	debugfs_create_bool("keeps_power", 0600, folder, &panel->keeps_power);
	debugfs_create_file("connector", 0200, folder, panel, &connector_fops);
	debugfs_create_file("plug", 0200, folder, panel, &plug_fops);
	debugfs_create_file("unplug", 0200, folder, panel, &unplug_fops);
	debugfs_create_file("display", 0200, folder, panel, &display_fops);
	debugfs_create_file("forget", 0200, folder, panel, &forget_fops);
	debugfs_create_file("history", 0400, folder, panel, &history_fops);
	debugfs_create_u64("light", 0400, folder, &panel->light);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(create_fops, NULL, create_panel, "%llu\n");

static int __init start(void)
{
	root = debugfs_create_dir("standin", NULL);
	debugfs_create_file_unsafe("create", 0200, root, NULL, &create_fops);
	return register_pm_notifier(&sleep_notifier);
}
module_init(start);
MODULE_DESCRIPTION("Stand-in backlight driver for ledbld's tests");
MODULE_LICENSE("GPL");
