"""A daemon's backlights, with a state folder on a root disk that a data disk can cover."""

from types import SimpleNamespace
from unittest import mock

from ledbld.daemon import backlights
from ledbld.daemon.hosts import Hosts
from ledbld.state import mounts
from ledbld.state.file import StateFile
from ledbld.state.format import decode, encode
from rig.disks import Disk, unmount
from rig.setups import LIMITED
from rig.stage import Store, settings_of


class Systemd(Store):
    """A stand-in for the notifier, with a descriptor store."""

    is_present = True

    def status_changed(self):
        pass


class Machine:
    """Make one only inside `with_own_mounts`, whose process takes the patches with it."""

    def __init__(self, folder, *, in_fstab=True, root=None, data=None):
        self.root, self.data = Disk(folder / "root"), Disk(folder / "data")
        self.point, self.is_mounted = self.root.folder, False
        for disk, entries in ((self.root, root), (self.data, data)):
            if entries:
                disk.file.write_bytes(encode(entries))
        self.fstab = folder / "fstab"
        self.fstab.write_text(f"/dev/sda2 {self.point} ext4 nofail 0 2\n" if in_fstab else "")
        mock.patch.object(mounts, "_FSTAB", self.fstab).start()
        mock.patch.object(backlights, "WAKE_UP_S", 0.0).start()
        self.state = None

    def boot(self, extra=""):
        self.systemd = Systemd()
        self.start(extra)

    def start(self, extra=""):
        self.shown = []
        self.state = StateFile(str(self.point))
        hosts = Hosts(SimpleNamespace(), simulated=True)
        self.backlights = backlights.Backlights(
            [settings_of(LIMITED, extra)], hosts, self.state, self.systemd, self._trace
        )
        self.backlights.start()

    async def stop(self):
        await self.backlights.leave(keep_all_lit=False)
        await self.state.close()
        self.state = None

    async def restart(self, extra=""):
        await self.stop()
        self.start(extra)

    async def reload(self, extra="", board=LIMITED):
        await self.backlights.reload([settings_of(board, extra)])

    @property
    def panel(self):
        return self.backlights.assemblies["panel"].backlight

    def mount(self):
        self.data.mount_on(self.point)
        self.is_mounted = True
        self.deliver_mount_events()

    def unmount(self):
        unmount(self.point)
        self.is_mounted = False
        self.deliver_mount_events()

    def deliver_mount_events(self):
        """The fake clock's loop polls no descriptors, so this does it for the mount table."""
        if self.state:
            watch = self.state._mounts
            if watch._edges.poll(0):
                watch._changed()

    def saved(self, disk=None):
        return decode((disk or self.data).file.read_bytes()).backlights

    def _trace(self, _):
        self.shown.append(self.panel.actual_level)
