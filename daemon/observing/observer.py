"""Turns frames into features.

It is given an address, a clock and frames, and sends nothing. So it cannot know who attacks,
and cannot change a run.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from emu_daemon.host import Clock
from emu_daemon.observing.features import MEMORY, PATIENCE, Features
from emu_daemon.routing.limits import TABLE_CAPACITY, Recent, RecentSet
from emu_daemon.routing.overheard import overheard
from emu_daemon.routing.sequence import difference
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Message, Rerr, Rrep, Rreq

_Data = tuple[Address, Address, bytes]  # source, destination and fingerprint


@lru_cache(64)  # many nodes hear the same frame
def _contents(frame: bytes) -> tuple[Message | None, _Data | None]:
    if (heard := overheard(frame, None)) is None:
        return None, None
    if ethernet.is_control(frame) or ethernet.is_broadcast(frame):
        return heard.message, None
    return None, (*ipv4.endpoints(heard.packet), ipv4.fingerprint(heard.packet))


@dataclass(slots=True)
class _Record:
    """Of one neighbour in one window."""

    counts: Counter[str] = field(default_factory=Counter)
    sums: dict[str, tuple[float, int]] = field(default_factory=dict)
    requests: set[tuple[Address, int]] = field(default_factory=set)
    weakest: float = math.inf
    strongest: float = -math.inf

    def sample(self, name: str, value: float) -> None:
        total, count = self.sums.get(name, (0.0, 0))
        self.sums[name] = total + value, count + 1


class Observer:
    def __init__(
        self,
        address: Address,
        clock: Clock,
        window: float,
        on_window: Callable[[Mapping[Address, Features]], object],
    ) -> None:
        """Windows end at the multiples of `window`."""
        self._address, self._clock, self._window, self._on_window = (
            address,
            clock,
            window,
            on_window,
        )
        self._records: dict[Address, _Record] = {}
        self._before: set[Address] = set()
        self._last_heard: Recent[float] = Recent(clock, window + MEMORY)
        self._seen_requests = RecentSet(clock, MEMORY)
        self._asked: Recent[tuple[float, int | None]] = Recent(clock, MEMORY)  # when, for what
        self._sequences: Recent[int] = Recent(clock)
        self._replies_given = RecentSet(clock, MEMORY)
        self._awaited: dict[tuple[Address, bytes], float] = {}  # since when
        self._handed = RecentSet(clock, 2 * PATIENCE)
        self._close_at(math.floor(clock.now() / window) + 1)

    def hear(self, frame: bytes, signal: float | None) -> None:
        """Any frame that the radio decodes, or is given to send."""
        sender, receiver = ethernet.sender_of(frame), ethernet.receiver_of(frame)
        record = self._note_sender(sender, len(frame), signal)
        message, data = _contents(frame)
        if data is not None:
            self._note_data(record, sender, receiver, *data)
        elif isinstance(message, Rreq):
            self._note_request(record, sender, message)
        elif isinstance(message, Rrep) and message.is_hello:
            record.counts["x_hellos"] += 1
        elif isinstance(message, Rrep):
            self._note_reply(record, sender, receiver, message)
        elif isinstance(message, Rerr):
            record.counts.update(x_rerr=1, x_rerr_destinations=len(message.unreachable))
        else:
            record.counts["x_other_messages"] += 1

    def send_failed(self, neighbour: Address, packet: bytes) -> None:
        self._awaited.pop((neighbour, ipv4.fingerprint(packet)), None)

    def _record_of(self, node: Address) -> _Record:
        if (record := self._records.get(node)) is None:
            record = _Record()
            if node != self._address and len(self._records) < TABLE_CAPACITY:
                self._records[node] = record
        return record

    def _is_neighbour(self, node: Address) -> bool:
        heard = self._last_heard.get(node)
        return heard is not None and heard > self._clock.now() - MEMORY

    def _note_sender(self, sender: Address, size: int, signal: float | None) -> _Record:
        record = self._record_of(sender)
        if sender != self._address:
            if not record.counts["x_frames"]:
                record.counts["x_is_new"] = int(not self._is_neighbour(sender))
            self._last_heard.put(sender, self._clock.now())
        record.counts["x_frames"] += 1
        record.counts["x_bytes"] += size
        if signal is not None:
            record.sample("x_signal_dbm", signal)
            record.weakest, record.strongest = (
                min(record.weakest, signal),
                max(record.strongest, signal),
            )
        return record

    def _note_request(self, record: _Record, sender: Address, request: Rreq) -> None:
        key, is_own = (request.originator, request.rreq_id), request.originator == sender
        record.counts["x_rreq_own" if is_own else "x_rreq_relayed"] += 1
        record.sample("x_rreq_hops", request.hop_count)
        if len(record.requests) < TABLE_CAPACITY:
            record.requests.add(key)
        if key not in self._seen_requests:
            self._seen_requests.add(key)
            record.counts["x_rreq_first"] += not is_own
            wanted = None if request.unknown_sequence else request.destination_sequence
            self._asked.put((request.originator, request.destination), (self._clock.now(), wanted))

    def _note_reply(self, record: _Record, sender: Address, receiver: Address, reply: Rrep) -> None:
        counts, about = record.counts, (reply.destination, reply.destination_sequence)
        counts["x_rrep_own" if reply.destination == sender else "x_rrep_others"] += 1
        if reply.destination != sender and (sender, *about) not in self._replies_given:
            counts["x_rrep_unprompted"] += 1
        self._replies_given.add((receiver, *about))
        record.sample("x_rrep_hops", reply.hop_count)
        known = self._sequences.get(reply.destination) or 0
        if asked := self._asked.get((reply.originator, reply.destination)):
            record.sample("x_reply_time_ms", 1000 * (self._clock.now() - asked[0]))
            known = known if asked[1] is None else asked[1]
        jump = difference(reply.destination_sequence, known)
        counts["x_sequence_jump"] = max(counts["x_sequence_jump"], jump)
        self._sequences.put(*about)

    def _note_data(
        self,
        record: _Record,
        sender: Address,
        receiver: Address,
        source: Address,
        destination: Address,
        mark: bytes,
    ) -> None:
        now = self._clock.now()
        record.counts["x_data_sent"] += 1
        record.counts["x_data_own"] += source == sender
        if (since := self._awaited.pop((sender, mark), None)) is not None:
            record.counts["x_data_handed"] += 1
            if now - since <= PATIENCE:
                record.counts["x_data_passed"] += 1
                record.sample("x_pass_delay_ms", 1000 * (now - since))
        key = receiver, mark
        if receiver != destination and self._is_neighbour(receiver) and key not in self._handed:
            self._handed.add(key)
            if len(self._awaited) < TABLE_CAPACITY:
                self._awaited[key] = now

    def _close_at(self, number: int) -> None:
        self._clock.call_at(number * self._window, self._close, number)

    def _close(self, number: int) -> None:
        self._close_at(number + 1)
        for key, since in list(self._awaited.items()):
            if self._clock.now() - since > PATIENCE:
                del self._awaited[key]
                self._record_of(key[0]).counts["x_data_handed"] += 1
        records, self._records = self._records, {}
        around = {"x_neighbours": len(records), "x_churn": len(self._before ^ records.keys())}
        self._before = set(records)
        requests = len(set().union(*(record.requests for record in records.values())))
        if records:
            self._on_window(
                {
                    node: self._features(node, records[node], requests, around)
                    for node in sorted(records)
                }
            )

    def _features(
        self, node: Address, record: _Record, requests: int, around: dict[str, int]
    ) -> Features:
        counts, heard = record.counts, self._last_heard.get(node)
        handed = counts["x_data_handed"]
        found: dict[str, Any] = {
            **counts,
            **around,
            **{name: total / count for name, (total, count) in record.sums.items()},
            "x_rreq_originators": len({originator for originator, _ in record.requests}),
            "x_rreq_share": len(record.requests) / requests if requests else 1,
            "x_pass_share": counts["x_data_passed"] / handed if handed else 1,
            "x_signal_spread_db": max(0, record.strongest - record.weakest),
            "x_silence_s": self._window + MEMORY if heard is None else self._clock.now() - heard,
        }
        return Features(*(round(found.get(name, 0), 3) for name in Features._fields))
