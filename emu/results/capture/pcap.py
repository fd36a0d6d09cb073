"""Writes Ethernet frames as pcap. Scenario time 0 is the file's 1 January 1970."""

import os
import struct

from emu.errors import EmuError

LARGEST_FRAME = 262_144
_MAGIC, _VERSION, _ETHERNET = 0xA1B2C3D4, (2, 4), 1
_FILE_HEADER = struct.Struct("<IHH8xII")
_RECORD_HEADER = struct.Struct("<IIII")
_MOST_PENDING = 2**20  # bytes


class PcapWriter:
    """It writes whole records, so a reader can follow the file as it grows."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.descriptor = descriptor
        self.frames = 0
        self._name = name
        self._latest = 0
        self._pending = bytearray(_FILE_HEADER.pack(_MAGIC, *_VERSION, LARGEST_FRAME, _ETHERNET))

    def add(self, time: float, frame: bytes) -> None:
        # Two processors can hand in their frames a few microseconds out of order.
        self._latest = max(self._latest, round(time * 1e6))
        stamp = divmod(self._latest, 1_000_000)
        self._pending += _RECORD_HEADER.pack(*stamp, len(frame), len(frame)) + frame
        self.frames += 1
        if len(self._pending) > _MOST_PENDING:
            self.flush()

    def flush(self) -> None:
        try:
            while self._pending:
                del self._pending[: os.write(self.descriptor, self._pending)]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise EmuError(
                f"{self._name}: cannot write the capture ({error.strerror}); "
                "free some space, or choose another --out"
            ) from None
