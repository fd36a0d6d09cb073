"""One node's daemon: a router with its defences and attacks, from power-on to power-off."""

import math
import pickle
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from emu_daemon.attacks.base import Attack, Enlistment
from emu_daemon.host import Clock, Drop, Host, Timer
from emu_daemon.observing.features import Features
from emu_daemon.observing.observer import Observer
from emu_daemon.plans import PROTOCOLS, AttackPlan, DefencePlan, Routing, is_insider
from emu_daemon.processor import Overload, Processor
from emu_daemon.routing import slips
from emu_daemon.routing.overheard import overheard
from emu_daemon.routing.plugin import Plugin, Verdict, overrides
from emu_daemon.routing.router import Router
from emu_daemon.wire import ipv4
from emu_daemon.wire.addresses import Address, behind

_STARTING = 0.1  # seconds by which live accomplices may differ in their start


class _Uptime:
    """A clock whose timers all end with the boot that set them."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.now = clock.now
        self.running = True

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        return self._clock.call_at(when, self._fire, callback, args)

    def _fire(self, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        if self.running:
            callback(*args)


class Daemon:
    """An engine calls its inputs. While the power is off they go nowhere."""

    def __init__(
        self,
        host: Host,
        routing: Routing,
        attacks: tuple[AttackPlan, ...] = (),
        observe: float | None = None,
    ) -> None:
        """With `observe`, it puts its neighbours' features on record, in windows of that length."""
        self.host = host
        self.router: Router | None = None
        self.own_plugins: list[tuple[str, Plugin[Any]]] = []  # those from a user's files, by name
        self._routing = routing
        self._plans = attacks
        self._observe = observe
        self._observers: list[Observer] = []
        self._uptime = _Uptime(host.clock)
        self._running: list[tuple[Attack[Any], AttackPlan]] = []
        self._booted_before, self._last_sequence = False, 0
        self._second, self._hops = 0, set[tuple[Address, Address, Address]]()

    def power_on(self) -> None:
        if self.router is not None:
            return
        self._uptime = clock = _Uptime(self.host.clock)
        self.own_plugins.clear()
        protocol = PROTOCOLS[self._routing.protocol]
        host, parameters = self.host, self._routing.parameters
        processor = Processor(host, parameters)
        is_slow = parameters.sign_time or parameters.verify_time
        self.router = protocol(
            replace(processor.host() if is_slow else host, clock=clock), parameters
        )
        if is_slow:
            self.router.plug_in(Overload(self.router, processor))
        if self._booted_before:
            self.router.wait_after_reboot()
            if not parameters.update_requests:  # no relay could remind it
                self.router.sequence = self._last_sequence
        self._booted_before = True
        if self._observe:
            self._observers.append(
                Observer(host.address, clock, self._observe, self._record_features)
            )
        defences = self._routing.defences if is_insider(self._plans) else ()
        for chosen in sorted(defences, key=lambda plan: plan.kind.layer):
            defence = chosen.kind(self.router, chosen.options, chosen.type)
            self._adopt(defence, chosen)
            if overrides(chosen.kind, "authenticate_hop"):
                self.router.outbox.stamps.insert(0, defence.authenticate_hop)
            self.router.plug_in(defence)
            if overrides(chosen.kind, "on_features"):
                window = slips.window_of(defence)
                self._observers.append(Observer(host.address, clock, window, defence.on_features))
        for plan in self._plans:
            self._arm(self.router, plan)

    def attack(self, plan: AttackPlan | None) -> None:
        """End the attacks that run, and begin this one."""
        now = self.host.clock.now()
        for running in self._running[:]:
            self._stop_attack(*running)
        self._plans = tuple(
            replace(p, stop=min(now, p.stop)) if p.start <= now else p for p in self._plans
        )
        if plan is not None and self.router is not None:
            self._plans += (replace(plan, start=now, stop=math.inf),)
            self._arm(self.router, self._plans[-1])

    def _arm(self, router: Router, plan: AttackPlan) -> None:
        attack, clock = plan.kind(router, plan.options), self._uptime
        self._adopt(attack, plan)
        attack.enlisted = Enlistment(plan.type, is_insider(self._plans))
        if clock.now() < plan.start:
            clock.call_at(plan.start, self._start_attack, attack, plan)
        elif clock.now() < plan.stop:
            self._start_attack(attack, plan)

    def _adopt(self, plugin: Plugin[Any], plan: AttackPlan | DefencePlan) -> None:
        if plan.file is not None:
            self.own_plugins.append((plan.type, plugin))
            plugin.clock = slips.WatchedClock(plugin.clock, str(plan.file.path))
            slips.watch(plugin)

    def power_off(self, cause: Drop = Drop.NODE_DOWN) -> None:
        if self.router is not None:
            self._uptime.running = False
            for _, plan in self._running:
                self.host.journal.record("attack_stop", type=plan.type)
            self._running.clear()
            self._observers.clear()
            self._last_sequence = self.router.sequence
            self.router.shut_down(cause)
            self.router = None

    def receive(self, payload: bytes, sender: Address, ttl: int, trailer: bytes = b"") -> None:
        if self.router is not None:
            self.router.intake.receive(payload, sender, ttl, trailer)

    def overhear(self, frame: bytes, signal: float | None) -> None:
        if (heard := overheard(frame, signal)) is None:
            return
        if behind(heard.receiver) == self.host.address and not self._running and not heard.message:
            self.host.journal.dropped(heard.packet, Drop.LINK_BREAK)  # the name has just ended
        for plugin in self.router.plugins if self.router else ():
            if plugin.on_overheard(heard) is Verdict.HANDLED:
                return

    def monitor(self, frame: bytes, signal: float | None) -> None:
        for observer in self._observers:
            observer.hear(frame, signal)

    def gauge(self, sender: Address, signal: float) -> None:
        for plugin in self.router.plugins if self.router else ():
            if plugin.on_signal(sender, signal) is Verdict.HANDLED:
                return

    def hear_accomplice(self, sender: Address, attack: str, data: bytes) -> None:
        plugins, clock = self.router.plugins if self.router else (), self.host.clock
        running = [p for p in plugins if isinstance(p, Attack) and p.enlisted.type == attack]
        for plugin in running:
            plugin.on_accomplice(sender, pickle.loads(data))
        if running:
            return
        starts = (plan.start for plan in self._plans if plan.type == attack)
        if any(abs(clock.now() - start) < _STARTING for start in starts):
            clock.call_at(clock.now() + _STARTING / 20, self.hear_accomplice, sender, attack, data)
        elif isinstance(note := pickle.loads(data), bytes) and ipv4.is_packet(note):
            self.host.journal.dropped(note, Drop.LINK_BREAK if self.router else Drop.NODE_DOWN)

    def data_arrived(self, frame: bytes) -> None:
        if self.router is not None:
            self.router.data_path.arrive(frame)

    def data_seen(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> None:
        if self.router is not None:
            if previous_hop is not None:
                self._record_hop(source, destination, previous_hop)
            self.router.forwarding.data_seen(source, destination, previous_hop)

    def route_packet(self, packet: bytes) -> None:
        if self.router is None:
            self.host.journal.dropped(packet, Drop.NODE_DOWN)
        else:
            self.router.forwarding.route_packet(packet)

    def send_failed(self, neighbour: Address, packet: bytes) -> None:
        if self.router is None:
            self.host.journal.dropped(packet, Drop.NODE_DOWN)
        else:
            for observer in self._observers:
                observer.send_failed(neighbour, ipv4.trimmed(packet))
            self.router.forwarding.send_failed(neighbour, ipv4.trimmed(packet))

    def _record_features(self, neighbours: Mapping[Address, Features]) -> None:
        self.host.journal.record(
            "observed", rows=[(node, *own) for node, own in neighbours.items()]
        )

    def _record_hop(self, source: Address, destination: Address, previous: Address) -> None:
        """Once in each whole second, which is enough to draw the paths that data takes."""
        if (second := int(self.host.clock.now())) != self._second:
            self._second, self._hops = second, set()
        if (hop := (source, destination, previous)) not in self._hops:
            self._hops.add(hop)
            self.host.journal.record(
                "hop", previous=previous, source=source, destination=destination
            )

    def _start_attack(self, attack: Attack[Any], plan: AttackPlan) -> None:
        self.host.journal.record("attack_start", type=plan.type)
        if plan.stop < math.inf:
            self._uptime.call_at(plan.stop, self._stop_attack, attack, plan)
        self._running.append((attack, plan))
        attack.router.plug_in(attack, first=True)

    def _stop_attack(self, attack: Attack[Any], plan: AttackPlan) -> None:
        if (attack, plan) not in self._running:  # it was stopped by hand
            return
        self.host.journal.record("attack_stop", type=plan.type)
        self._running.remove((attack, plan))
        attack.router.plugins.remove(attack)
        attack.stop()
