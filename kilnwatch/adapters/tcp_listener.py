"""Opens a port for devices that dial in."""

import asyncio
import errno
import socket
from collections.abc import Callable

from kilnwatch.config.fields import Address
from kilnwatch.model.errors import InputError
from kilnwatch.model.os_errors import connection_cause
from kilnwatch.model.text import Text


def listen(address: Address) -> socket.socket:
    """A non-blocking listener."""
    try:
        listener = socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            hint = Text(
                " Is Kilnwatch already running, or another program?", "是否已有 Kilnwatch 或其他程序占用该端口？"
            )
        else:
            hint = Text(" The address must be one of this machine's, or 0.0.0.0.", "地址须为本机地址或 0.0.0.0。")
        why = connection_cause(error)
        raise InputError(f"Cannot listen on {address}: {why.en}.", f"无法监听 {address}：{why.zh}。", hint) from None
    # Its connections inherit these. asyncio sets the first only on sockets that it has made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    listener.setblocking(False)
    return listener


def accepting(listener: socket.socket, new_protocol: Callable[[], asyncio.Protocol]) -> asyncio.Task[None]:
    """Takes connections until the task is cancelled, and then closes the listener.

    On Windows, asyncio's own server closes it for good when a caller hangs up before it is accepted.
    """

    async def accept() -> None:
        loop = asyncio.get_running_loop()
        while True:
            try:
                peer, _ = await loop.sock_accept(listener)
                await loop.connect_accepted_socket(new_protocol, peer)
            except OSError:
                await asyncio.sleep(0.05)  # or out of descriptors; the listener stays readable meanwhile

    task = asyncio.create_task(accept())
    task.add_done_callback(lambda _: listener.close())
    return task
