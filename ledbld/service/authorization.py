"""Decides who may do what: root and the daemon's own user, the group `video`, then polkit."""

import asyncio
import os
from contextlib import suppress

from ledbld.bus.connection import Connection
from ledbld.bus.messages import Message, Variant, allows_interaction
from ledbld.bus.names import DBUS, ERROR, BusError
from ledbld.service.lost_calls import LostCalls
from ledbld.service.members import CONTROL, MANAGE
from ledbld.worker import Worker

_POLKIT = (
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)
_GROUP = "video"
_POLKIT_TRUSTED_S = 5.0
"""How long an answer from polkit is remembered. Its Changed signal ends that at once."""
_PASSWORD_S = 300.0
_MOST_CALLERS = 512
_REMEDIES = {
    CONTROL: f"be root, a member of the group {_GROUP}, or logged in at the active seat",
    MANAGE: "be root, or authenticate as an administrator",
}
_REMEDIES_WITHOUT_POLKIT = {
    CONTROL: f"be root or a member of the group {_GROUP}, or install polkit for the active seat",
    MANAGE: "be root, or install polkit for administrators",
}

_accounts = Worker("accounts")  # A worker's thread never ends, so all connections share one.


class _Caller:
    """The rights of one client's connection.

    They can be remembered because a connection's user and groups never change, and the bus
    never uses its name again.
    """

    __slots__ = ("answers", "rights")

    def __init__(self, rights: tuple[str, ...]) -> None:
        self.rights = rights
        self.answers: dict[str, tuple[float, str]] = {}
        """polkit's answer for each right: when it lapses, and the refusal (empty if allowed)."""


class Authority:
    """Looks up whether a caller has a right, and remembers the answer."""

    def __init__(self, connection: Connection, bus: str) -> None:
        self._connection = connection
        self._now = asyncio.get_running_loop().time
        self._trust_all = bus == "session"  # A session bus admits nobody but its owner.
        self._owners = {0, os.geteuid()} | (set() if bus == "system" else {connection.owner_uid()})
        self._callers: dict[str, _Caller] = {}
        self._lost_calls = LostCalls()
        self._hears_polkit = False
        self._polkit_changes = 0

    def knows(self, sender: str, right: str) -> bool:
        """Tell whether the caller is known to have the right, without asking anyone."""
        caller = self._callers.get(sender)
        if caller is None:
            return self._trust_all
        return right in caller.rights or self._remembered(caller, right) == ""

    async def demand(self, call: Message, right: str) -> None:
        """Raise BusError, with the remedy, unless the caller has the right."""
        caller = self._callers.get(call.sender) or await self._identify(call)
        if right in caller.rights:
            return
        interactive = allows_interaction(call)
        refusal = self._remembered(caller, right)
        if refusal is None or (refusal and interactive):
            changes = self._polkit_changes
            refusal = await self._ask_polkit(call.sender, right, interactive)
            if changes == self._polkit_changes:  # a change meanwhile may have outdated the answer
                caller.answers[right] = (self._now() + _POLKIT_TRUSTED_S, refusal)
        if refusal:
            raise BusError(ERROR + "AccessDenied", f"not allowed to call {call.member}: {refusal}")

    def _remembered(self, caller: _Caller, right: str) -> str | None:
        lapses_at, refusal = caller.answers.get(right, (0.0, ""))
        return refusal if self._now() < lapses_at else None

    async def _identify(self, call: Message) -> _Caller:
        sender = call.sender
        try:
            (known,) = await self._connection.call(*DBUS, "GetConnectionCredentials", "s", [sender])
            uid = known["UnixUserID"].value
        except (BusError, KeyError):
            if not self._connection.closed.is_set():
                self._lost_calls.add(call.member)
            sentence = "the bus cannot say who is calling; stay connected until the reply"
            raise BusError(ERROR + "AccessDenied", sentence) from None
        rights: tuple[str, ...] = (CONTROL, MANAGE)
        if uid not in self._owners:
            groups = known["UnixGroupIDs"].value if "UnixGroupIDs" in known else None
            rights = (CONTROL,) if await _accounts.run(_is_in_group, uid, groups) else ()
        # The oldest is dropped, since watching callers leave would wake the daemon for nothing.
        if len(self._callers) >= _MOST_CALLERS:
            del self._callers[next(iter(self._callers))]
        self._callers[sender] = caller = _Caller(rights)
        return caller

    async def _ask_polkit(self, sender: str, right: str, interactive: bool) -> str:
        """Return an empty string if polkit allows the caller, and otherwise the remedy."""
        if not self._hears_polkit:
            self._hears_polkit = True
            self._connection.listen(self._on_signal)
            self._connection.tell_bus(
                "AddMatch", f"type='signal',sender='{_POLKIT[0]}',member='Changed'"
            )
        subject = ["system-bus-name", {"name": Variant("s", sender)}]
        try:
            (answer,) = await self._connection.call(
                *_POLKIT,
                "CheckAuthorization",
                "(sa{sv})sa{ss}us",
                [subject, right, {}, int(interactive), ""],
                timeout_s=_PASSWORD_S if interactive else 20.0,
            )
        except BusError as error:
            if error.name in (ERROR + "ServiceUnknown", ERROR + "NameHasNoOwner"):
                return _REMEDIES_WITHOUT_POLKIT[right]
            return f"polkit gave no answer ({error}); {_REMEDIES[right]}"
        return "" if answer[0] else _REMEDIES[right]

    def _on_signal(self, signal: Message) -> None:
        if (signal.interface, signal.member) == (_POLKIT[2], "Changed"):
            self._polkit_changes += 1
            for caller in self._callers.values():
                caller.answers.clear()


def _is_in_group(uid: int, groups: list[int] | None) -> bool:
    """Tell whether a caller is in the group `video`. This may block on the account database.

    Old buses do not report a caller's groups. `groups` is then None, and the user's are used.
    """
    import grp
    import pwd

    with suppress(KeyError):
        if groups is None:
            user = pwd.getpwuid(uid)
            groups = os.getgrouplist(user.pw_name, user.pw_gid)
        return grp.getgrnam(_GROUP).gr_gid in groups
    return False
