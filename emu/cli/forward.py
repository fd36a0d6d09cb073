"""`emu forward`."""

import asyncio
import errno
import socket
from argparse import Namespace
from contextlib import suppress

from emu.cli.shared import say
from emu.engines.live.control import client, registry
from emu.engines.live.kernel import syscalls, users
from emu.errors import EmuError
from emu.views.serving import LOOPBACK


def run(arguments: Namespace) -> int:
    lab = registry.find(arguments.lab)
    node, (network, ending) = client.ask_for_descriptors(lab, "forward", node=arguments.node)
    with _listen(arguments.to, arguments.port) as listener:
        users.join_owner_of(network)
        syscalls.enter(network)  # the listener stays on the host, and all else is in the node
        local = f"{LOOPBACK}:{listener.getsockname()[1]}"
        print(f"{local} leads to port {arguments.port} of {node['name']}", flush=True)
        say(f"For a web server, open http://{local}/. Ctrl-C ends the forwarding.")
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(listener, node, arguments.port, ending))
            say("The lab has ended.")
    return 0


def _listen(wanted: int | None, same: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, same if wanted is None else wanted))
    except OSError as error:
        if wanted is None:
            return socket.create_server((LOOPBACK, 0))
        problem = "it is in use" if error.errno == errno.EADDRINUSE else "it needs root"
        raise EmuError(f"cannot listen on port {wanted}: {problem}; give another --to") from None


async def _serve(listener: socket.socket, node: dict[str, str], port: int, ending: int) -> None:
    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            inner_reader, inner_writer = await _open(node, port)
        except OSError:
            say(f"nothing listens on port {port} of {node['name']}; start its server")
        else:
            with suppress(OSError, asyncio.CancelledError):
                await asyncio.gather(_copy(reader, inner_writer), _copy(inner_reader, writer))
            inner_writer.close()
        writer.close()

    ended = asyncio.Event()
    asyncio.get_running_loop().add_reader(ending, ended.set)
    await asyncio.start_server(connect, sock=listener)
    await ended.wait()


async def _open(
    node: dict[str, str], port: int
) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    for address in (LOOPBACK, "::1"):
        with suppress(OSError):
            return await asyncio.open_connection(address, port)
    return await asyncio.open_connection(node["address"], port)


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    while data := await reader.read(65_536):
        writer.write(data)
        await writer.drain()
    writer.write_eof()
