"""A radio that listens also answers to its node's made-up addresses."""

from collections.abc import Collection

from emu.addressing import index_of
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import behind


def receiver_of(frame: bytes, listeners: Collection[int]) -> int:
    address = ethernet.receiver_of(frame)
    if listeners and (owner := index_of(behind(address))) in listeners:
        return owner
    return index_of(address)


def is_for_alias(frame: bytes) -> bool:
    return behind(address := ethernet.receiver_of(frame)) != address
