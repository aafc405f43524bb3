// SPDX-License-Identifier: GPL-2.0-only
/*
 * Backlight devices for the ledbld daemon, which drives the hardware itself.
 * Each open /dev/ledbld relays one device, until its last descriptor closes.
 *
 * write() takes a struct ledbld_message. The first creates the device, and
 * later ones repeat its setup. read() gives a struct ledbld_state once others
 * have written to the device, and never blocks. poll() hangs up when the
 * device has gone. A loaded module outlives an upgrade, so these never change.
 *
 * write() also takes a lone u32, an enum backlight_scale, before or after the
 * device is created. A daemon need not send it, and must allow for a module
 * that refuses it.
 */

#include <linux/backlight.h>
#include <linux/ctype.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/poll.h>
#include <linux/slab.h>

#define LEDBLD_MAX		1000
#define LEDBLD_POWER_OFF	4	/* the kernel's name for it differs by release */
#define LEDBLD_BRIGHTNESS	BIT(0)
#define LEDBLD_POWERED		BIT(1)

struct ledbld_state {
	u32 brightness, actual, powered;
	u32 written;	/* which of the bits above others changed since the last read */
};

struct ledbld_message {
	struct ledbld_state state;
	struct ledbld_setup {
		u32 type;		/* enum backlight_type */
		char name[80];		/* starts with "ledbld-" */
		char parent[80];	/* a device's name, or empty */
		char display_name[32];	/* or empty */
	} setup;
};

struct relay {
	struct mutex lock;	/* for all below; the core's callbacks take it too */
	struct backlight_device *bd;
	bool gone;
	struct ledbld_setup setup;
	struct ledbld_state state;
	enum backlight_scale scale;
	wait_queue_head_t wait;
	struct completion removed;
};

static struct platform_device *default_parent;

/* The core does not say what was written, and also calls this when a framebuffer blanks. */
static int relay_update_status(struct backlight_device *bd)
{
	struct relay *relay = bl_get_data(bd);
	struct ledbld_state *state = &relay->state, old;

	mutex_lock(&relay->lock);
	old = *state;
	state->brightness = READ_ONCE(bd->props.brightness);
	state->powered = !READ_ONCE(bd->props.power);
	state->written |= state->brightness != old.brightness ? LEDBLD_BRIGHTNESS : 0;
	state->written |= state->powered != old.powered ? LEDBLD_POWERED : 0;
	mutex_unlock(&relay->lock);
	wake_up_interruptible(&relay->wait);
	return 0;
}

static int relay_get_brightness(struct backlight_device *bd)
{
	struct relay *relay = bl_get_data(bd);

	return READ_ONCE(relay->state.actual);
}

static const struct backlight_ops relay_ops = {
	.update_status = relay_update_status,
	.get_brightness = relay_get_brightness,
};

#ifndef BL_DISPLAY_NAME_LEN	/* Raspberry Pi's kernels have the attribute and its setter */
static ssize_t display_name_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct relay *relay = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%s\n", relay->setup.display_name);
}
static DEVICE_ATTR_RO(display_name);

static int backlight_set_display_name(struct backlight_device *bd, const char *name)
{
	return device_create_file(&bd->dev, &dev_attr_display_name);
}
#endif

/* A resource of the parent, so that the device also goes when the parent or its driver does. */
static void relay_remove(struct device *parent, void *resource)
{
	struct relay *relay = *(struct relay **)resource;
	struct backlight_device *bd;

	mutex_lock(&relay->lock);
	bd = relay->bd;
	relay->bd = NULL;
	relay->gone = true;
	mutex_unlock(&relay->lock);
	backlight_device_unregister(bd);
	wake_up_interruptible(&relay->wait);
	complete(&relay->removed);
}

static int relay_match(struct device *parent, void *resource, void *relay)
{
	return *(struct relay **)resource == relay;
}

static int relay_register(struct relay *relay, struct device *parent)
{
	struct backlight_properties props = {
		.type = relay->setup.type,
		.scale = relay->scale,
		.max_brightness = LEDBLD_MAX,
		.brightness = relay->state.brightness,
		.power = relay->state.powered ? 0 : LEDBLD_POWER_OFF,
	};
	struct backlight_device *bd;
	struct relay **resource;

	/* A device that holds a resource before it has a driver can never get one. */
	if (parent->bus && !parent->driver && parent != &default_parent->dev)
		return -ENODEV;
	resource = devres_alloc(relay_remove, sizeof(*resource), GFP_KERNEL);
	if (!resource)
		return -ENOMEM;
	bd = backlight_device_register(relay->setup.name, parent, relay, &relay_ops, &props);
	if (IS_ERR(bd)) {
		devres_free(resource);
		return PTR_ERR(bd);
	}
	relay->bd = bd;
	*resource = relay;
	devres_add(parent, resource);
	if (!relay->setup.display_name[0])
		return 0;
	return backlight_set_display_name(bd, relay->setup.display_name);
}

static int relay_create(struct relay *relay, const struct ledbld_message *message)
{
	struct kset *all_devices = default_parent->dev.kobj.kset;
	struct kobject *namesake = kset_find_obj(all_devices, message->setup.name), *parent;
	int err;

	/* The driver core would refuse a namesake too, but with a stack trace. */
	kobject_put(namesake);
	if (namesake)
		return -EEXIST;
	parent = message->setup.parent[0] ? kset_find_obj(all_devices, message->setup.parent) :
					    kobject_get(&default_parent->dev.kobj);
	if (!parent)
		return -ENODEV;
	relay->setup = message->setup;
	relay->state = message->state;
	device_lock(kobj_to_dev(parent));
	err = relay_register(relay, kobj_to_dev(parent));
	device_unlock(kobj_to_dev(parent));
	kobject_put(parent);
	return err;
}

static int relay_show(struct relay *relay, const struct ledbld_message *message)
{
	struct ledbld_state *state = &relay->state, old = *state;
	struct backlight_device *bd = relay->bd;

	if (memcmp(&message->setup, &relay->setup, sizeof(relay->setup)))
		return -EBUSY;
	/* What the daemon has yet to read is newer than what it sends. */
	if (!(old.written & LEDBLD_BRIGHTNESS) && old.brightness != message->state.brightness) {
		state->brightness = message->state.brightness;
		WRITE_ONCE(bd->props.brightness, state->brightness);
	}
	if (!(old.written & LEDBLD_POWERED) && old.powered != message->state.powered) {
		state->powered = message->state.powered;
		WRITE_ONCE(bd->props.power, state->powered ? 0 : LEDBLD_POWER_OFF);
	}
	WRITE_ONCE(state->actual, message->state.actual);
	/* Not backlight_force_update(), which would copy actual_brightness over brightness. */
	if (memcmp(state, &old, sizeof(old))) {
		kobject_uevent(&bd->dev.kobj, KOBJ_CHANGE);
		sysfs_notify(&bd->dev.kobj, NULL, "actual_brightness");
	}
	return 0;
}

static bool is_word(const char *text, size_t size)
{
	while (--size && isascii(*text) && isgraph(*text) && *text != '/')
		text++;
	return !*text;
}

static ssize_t relay_write_scale(struct relay *relay, const char __user *buf)
{
	u32 scale;

	if (copy_from_user(&scale, buf, sizeof(scale)))
		return -EFAULT;
	if (scale > BACKLIGHT_SCALE_NON_LINEAR)
		return -EINVAL;
	mutex_lock(&relay->lock);
	relay->scale = scale;
	if (relay->bd && relay->bd->props.scale != scale) {
		WRITE_ONCE(relay->bd->props.scale, scale);
		kobject_uevent(&relay->bd->dev.kobj, KOBJ_CHANGE);
	}
	mutex_unlock(&relay->lock);
	return sizeof(scale);
}

static ssize_t relay_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	struct relay *relay = file->private_data;
	struct ledbld_message m;
	int err = -ENODEV;

	if (count == sizeof(u32))
		return relay_write_scale(relay, buf);
	if (count != sizeof(m))
		return -EINVAL;
	if (copy_from_user(&m, buf, sizeof(m)))
		return -EFAULT;
	if (m.state.brightness > LEDBLD_MAX || m.state.actual > LEDBLD_MAX ||
	    m.state.powered > 1 || m.state.written ||
	    m.setup.type < BACKLIGHT_RAW || m.setup.type > BACKLIGHT_FIRMWARE ||
	    !is_word(m.setup.name, sizeof(m.setup.name)) || !strstarts(m.setup.name, "ledbld-") ||
	    !is_word(m.setup.parent, sizeof(m.setup.parent)) ||
	    !is_word(m.setup.display_name, sizeof(m.setup.display_name)))
		return -EINVAL;
	mutex_lock(&relay->lock);
	if (!relay->gone)
		err = relay->bd ? relay_show(relay, &m) : relay_create(relay, &m);
	mutex_unlock(&relay->lock);
	return err ?: (ssize_t)count;
}

static ssize_t relay_read(struct file *file, char __user *buf, size_t count, loff_t *pos)
{
	struct relay *relay = file->private_data;
	struct ledbld_state state;

	if (count != sizeof(state))
		return -EINVAL;
	mutex_lock(&relay->lock);
	state = relay->state;
	relay->state.written = 0;
	mutex_unlock(&relay->lock);
	if (!state.written)
		return READ_ONCE(relay->gone) ? -ENODEV : -EAGAIN;
	return copy_to_user(buf, &state, sizeof(state)) ? -EFAULT : (ssize_t)count;
}

static __poll_t relay_poll(struct file *file, poll_table *wait)
{
	struct relay *relay = file->private_data;

	poll_wait(file, &relay->wait, wait);
	return (READ_ONCE(relay->state.written) ? EPOLLIN : 0) |
	       (READ_ONCE(relay->gone) ? EPOLLHUP : 0);
}

static int relay_open(struct inode *inode, struct file *file)
{
	struct relay *relay = kzalloc(sizeof(*relay), GFP_KERNEL);

	if (!relay)
		return -ENOMEM;
	mutex_init(&relay->lock);
	init_waitqueue_head(&relay->wait);
	init_completion(&relay->removed);
	file->private_data = relay;
	return 0;
}

static int relay_release(struct inode *inode, struct file *file)
{
	struct relay *relay = file->private_data;
	struct device *parent;

	mutex_lock(&relay->lock);
	parent = relay->bd ? get_device(relay->bd->dev.parent) : NULL;
	mutex_unlock(&relay->lock);
	if (parent)
		devres_release(parent, relay_remove, relay_match, relay);
	/* The parent's removal may have taken the resource first, and still be running it. */
	if (parent || relay->gone)
		wait_for_completion(&relay->removed);
	put_device(parent);
	kfree(relay);
	return 0;
}

static const struct file_operations relay_fops = {
	.owner = THIS_MODULE,
	.open = relay_open,
	.release = relay_release,
	.read = relay_read,
	.write = relay_write,
	.poll = relay_poll,
};

/* With no mode given, the node is root's alone. */
static struct miscdevice ledbld_misc = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ledbld",
	.fops = &relay_fops,
};

static int __init ledbld_init(void)
{
	int err;

	default_parent = platform_device_register_simple("ledbld", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(default_parent))
		return PTR_ERR(default_parent);
	err = misc_register(&ledbld_misc);
	if (err)
		platform_device_unregister(default_parent);
	return err;
}
module_init(ledbld_init);

static void __exit ledbld_exit(void)
{
	misc_deregister(&ledbld_misc);
	platform_device_unregister(default_parent);
}
module_exit(ledbld_exit);

MODULE_DESCRIPTION("Backlight devices for the ledbld daemon");
MODULE_LICENSE("GPL");
