"""The timing of IEEE 802.11's physical layers, in seconds, and the sizes of its frames."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from emu_daemon.wire import ethernet

RTS_BYTES, CTS_BYTES, ACK_BYTES = 20, 14, 14
OVERHEAD_BYTES = 24 + 8 + 4 - ethernet.HEADER_SIZE  # MAC header, LLC/SNAP and checksum
LARGEST_WINDOW = 1023
SHORT_ATTEMPTS, LONG_ATTEMPTS = 7, 4  # dot11ShortRetryLimit and dot11LongRetryLimit

_SERVICE_AND_TAIL_BITS = 16 + 6


@dataclass(frozen=True, kw_only=True)
class Standard(ABC):
    slot: float
    sifs: float
    cca_time: float  # a signal younger than this is not sensed yet
    preamble: float  # with its header
    smallest_window: int
    usual_rate: float
    lowest_rate: float
    rates: tuple[float, ...] = ()  # none for any

    @property
    def difs(self) -> float:
        return self.sifs + 2 * self.slot

    @abstractmethod
    def airtime(self, size: int, rate: float) -> float: ...

    @abstractmethod
    def answer_rate(self, rate: float, basic_rate: float) -> float:
        """Of the ACK or CTS for a frame that came at `rate`."""


class Dsss(Standard):
    def airtime(self, size: int, rate: float) -> float:
        return self.preamble + 8 * size / rate

    def answer_rate(self, rate: float, basic_rate: float) -> float:
        return basic_rate


@dataclass(frozen=True, kw_only=True)
class Ofdm(Standard):
    symbol: float
    extension: float = 0.0  # a silence that ends each frame

    def airtime(self, size: int, rate: float) -> float:
        symbols = math.ceil((8 * size + _SERVICE_AND_TAIL_BITS) / round(rate * self.symbol))
        return self.preamble + symbols * self.symbol + self.extension

    def answer_rate(self, rate: float, basic_rate: float) -> float:
        mandatory = (factor * self.lowest_rate for factor in (1, 2, 4))
        return max(candidate for candidate in mandatory if candidate <= rate)


_OFDM_RATES = (6e6, 9e6, 12e6, 18e6, 24e6, 36e6, 48e6, 54e6)

STANDARDS: dict[str, Standard] = {
    "802.11b": Dsss(
        slot=20e-6,
        sifs=10e-6,
        cca_time=15e-6,
        preamble=192e-6,
        smallest_window=31,
        usual_rate=2e6,
        lowest_rate=1e6,
    ),
    "802.11g": Ofdm(
        slot=20e-6,  # only an access point can allow the short one
        sifs=10e-6,
        cca_time=4e-6,
        preamble=20e-6,
        symbol=4e-6,
        extension=6e-6,
        smallest_window=15,
        usual_rate=54e6,
        lowest_rate=6e6,
        rates=_OFDM_RATES,
    ),
    "802.11p": Ofdm(
        slot=13e-6,
        sifs=32e-6,
        cca_time=8e-6,
        preamble=40e-6,
        symbol=8e-6,
        smallest_window=15,
        usual_rate=6e6,
        lowest_rate=3e6,
        rates=tuple(rate / 2 for rate in _OFDM_RATES),
    ),
}
