"""The interfaces of a lab node, and the proof that this process is inside one."""

import fcntl
import os
import socket
import struct

from emu_daemon.linux import netlink

RADIO = "wlan0"
TUN, TUN_DEVICE = "aodv0", "/dev/net/tun"
# The lab gives `wlan0` this alias, which no real interface has.
LAB_ALIAS = "emu lab node"

_IFF_UP = 1
_NEW_LINK, _GET_LINK = 16, 18
_LINK = struct.Struct("4xiII")  # index, flags, and which of them to change
_NAME, _QUEUE_LENGTH, _LINK_INFO, _ALIAS, _KIND = 3, 13, 18, 20, 1
_TUNSETIFF, _TUNSETPERSIST = 0x400454CA, 0x400454CB
_IFF_TUN_NO_PI = 0x1001


class OutsideLabError(RuntimeError):
    """A daemon was asked to use a real network."""


def require_lab_namespace() -> None:
    """Daemons, attackers above all, open sockets only where the lab's veth is the one way out."""
    outward = set()
    for link in netlink.dump(_GET_LINK, bytes(_LINK.size)):
        found = netlink.attributes(link[_LINK.size :])
        texts = (
            found[_NAME],
            netlink.attributes(found.get(_LINK_INFO, b"")).get(_KIND),
            found.get(_ALIAS),
        )
        name, kind, alias = (os.fsdecode(text or b"").rstrip("\0") for text in texts)
        if _LINK.unpack_from(link)[1] & _IFF_UP and name not in ("lo", TUN):
            outward.add((name, kind, alias))
    if outward != {(RADIO, "veth", LAB_ALIAS)}:
        raise OutsideLabError("refusing to send: this is not the namespace of a lab's node")


def open_tun() -> int:
    """Create the TUN device and bring it up. It lasts as long as the namespace."""
    descriptor = os.open(TUN_DEVICE, os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(descriptor, _TUNSETIFF, struct.pack("16sH22x", TUN.encode(), _IFF_TUN_NO_PI))
    # The kernel removes a namespace's devices in one go, but takes long over each closed one.
    fcntl.ioctl(descriptor, _TUNSETPERSIST, 1)
    queue = netlink.attribute(_QUEUE_LENGTH, struct.pack("I", 4096))
    netlink.perform([request_to_raise(socket.if_nametoindex(TUN), queue)])
    return descriptor


def request_to_raise(interface: int, attributes: bytes = b"") -> bytes:
    body = _LINK.pack(interface, _IFF_UP, _IFF_UP) + attributes
    return netlink.message(_NEW_LINK, netlink.REQUEST | netlink.ACK, body)
