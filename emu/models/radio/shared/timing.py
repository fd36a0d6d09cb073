"""The timing of IEEE 802.11's DSSS physical layer, in seconds, and its frame sizes."""

from emu_daemon.wire import ethernet

SLOT = 20e-6
SIFS = 10e-6
DIFS = SIFS + 2 * SLOT
CCA_TIME = 15e-6  # a signal younger than this is not sensed yet
PREAMBLE = 192e-6  # the long one, with its header
SMALLEST_WINDOW, LARGEST_WINDOW = 31, 1023
ATTEMPTS = 7  # dot11ShortRetryLimit

_ACK_BYTES = 14
_OVERHEAD_BYTES = 24 + 8 + 4  # MAC header, LLC/SNAP and checksum


def airtime(frame: bytes, rate: float) -> float:
    """Of the 802.11 frame that carries what this Ethernet frame does."""
    return PREAMBLE + 8 * (len(frame) - ethernet.HEADER_SIZE + _OVERHEAD_BYTES) / rate


def ack_airtime(basic_rate: float) -> float:
    return PREAMBLE + 8 * _ACK_BYTES / basic_rate
