"""Follows one node's interface from outside the lab."""

import errno
import os
import select
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from emu.engines.live.clock import LabClock
from emu.engines.live.control import client
from emu.engines.live.control.registry import Entry
from emu.engines.live.kernel import syscalls, users
from emu.engines.live.kernel.sniffer import Sniffer, open_sniffing_socket
from emu.engines.live.processes.channel import Channel
from emu.errors import EMU, EmuError
from emu.results.capture.pcap import PcapWriter
from emu_daemon.linux import sockets
from emu_daemon.linux.interfaces import RADIO

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class NodeCapture:
    def __init__(self, lab: Entry, node: str) -> None:
        about, (network, self._lab_end, clock) = client.ask_for_descriptors(
            lab, "capture", node=node
        )
        self.node: str = about["node"]
        self._clock = LabClock(about["time_scale"], clock)
        try:
            self._sniffer = Sniffer(_socket_in(network))
        except OSError as error:
            os.close(self._lab_end)
            raise EmuError(
                f"cannot capture on {RADIO} of {self.node} ({error.strerror}); see `{EMU} status`"
            ) from None
        finally:
            os.close(network)

    def stream(self, writer: PcapWriter, count: int) -> None:
        """Until `count` frames, a signal, the end of the lab, or the reader's leaving."""
        with _signals_as_descriptor() as signalled:
            sources = select.poll()
            for source in (self._sniffer.socket, self._lab_end, signalled):
                sources.register(source, select.POLLIN)
            sources.register(writer.descriptor, 0)  # a closed pipe is reported all the same
            writer.flush()
            ending = False
            while not ending and writer.frames < count:
                ready = {descriptor for descriptor, _ in sources.poll()}
                ending = ready != {self._sniffer.socket.fileno()}
                most = min(count - writer.frames, sockets.BATCH * (1000 if ending else 1))
                for stamp, _, frame in self._sniffer.waiting(self._clock, most):
                    writer.add(stamp, frame)
                writer.flush()

    def missed(self) -> int:
        return self._sniffer.overflows()

    def close(self) -> None:
        self._sniffer.socket.close()
        self._clock.close()
        os.close(self._lab_end)


def _socket_in(network: int) -> socket.socket:
    """A child makes it, so that Wireshark, which this process starts, stays outside the lab."""
    ours, theirs = Channel.pair()
    with ours.socket, theirs.socket:
        if (pid := os.fork()) == 0:
            code = errno.EIO
            try:
                users.join_owner_of(network)
                syscalls.enter(network)
                theirs.send_descriptor(open_sniffing_socket(RADIO).detach())
                code = 0
            except OSError as error:
                code = error.errno or code
            finally:
                os._exit(code)
        if code := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]):
            raise OSError(code, os.strerror(code))
        return socket.socket(fileno=ours.receive_descriptor())


@contextmanager
def _signals_as_descriptor() -> Iterator[int]:
    """So that a signal does not cut a record in half. A second one ends a write that hangs."""
    reader, writer = os.pipe()

    def note(number: int, _: object) -> None:
        os.write(writer, b"!")
        signal.signal(number, signal.SIG_DFL)

    heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    handlers = {number: signal.signal(number, note) for number in heeded}
    try:
        yield reader
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        os.close(reader)
        os.close(writer)
