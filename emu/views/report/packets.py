"""What became of each packet, by the rules of `FlowLedger`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from emu.results.journal import Event
from emu.results.ledger import UNACCOUNTED, Loss

_NO_TRACE = Loss(UNACCOUNTED, None)


@dataclass(slots=True)
class Packet:
    sent: float
    ended: float | None = None
    loss: Loss | None = _NO_TRACE  # None once it has arrived
    delay: float = 0.0
    hops: int = 0


class Packets:
    def __init__(self, flow_count: int) -> None:
        self._flows: list[dict[int, Packet]] = [{} for _ in range(flow_count)]

    def __iter__(self) -> Iterator[Packet]:
        return (packet for flow in self._flows for packet in flow.values())

    def note(self, event: Event) -> None:
        """A packet's end may come before its departure in the log."""
        time = event["t"]
        packet = self._flows[event["flow"]].setdefault(event["packet"], Packet(time))
        if event["event"] == "sent":
            packet.sent = time
        elif packet.loss is not None:
            packet.ended = time
            if event["event"] == "dropped":
                packet.loss = Loss(event["cause"], event["node"])
            else:
                packet.loss, packet.delay, packet.hops = None, event["delay"], event["hops"]

    def packed(self) -> dict[str, Any]:
        """Columns of small whole numbers, which compress well. Times are in milliseconds."""
        fates: dict[tuple[str | None, int | None, int | None], int] = {}
        columns = []
        for flow in self._flows:
            numbers = sorted(flow)
            packets = [flow[number] for number in numbers]
            columns.append(
                {
                    "number_steps": _steps(numbers),
                    "sent_steps": _steps(round(1000 * packet.sent) for packet in packets),
                    "lasted": [_lasted_ms(packet) for packet in packets],
                    "fate": [fates.setdefault(_fate(packet), len(fates)) for packet in packets],
                }
            )
        listed = [{"cause": cause, "node": node, "hops": hops} for cause, node, hops in fates]
        return {"fates": listed, "flows": columns}


def _fate(packet: Packet) -> tuple[str | None, int | None, int | None]:
    return (None, None, packet.hops) if packet.loss is None else (*packet.loss, None)


def _lasted_ms(packet: Packet) -> int:
    if packet.ended is None:
        return 0
    return max(0, round(1000 * packet.ended) - round(1000 * packet.sent))


def _steps(values: Iterable[int]) -> list[int]:
    return [value - before for before, value in pairwise([0, *values])]
