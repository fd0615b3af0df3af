"""Keeps a device away from the network and from the machine that it runs on.

This guards against a device's ordinary habits, such as checking for updates or obeying a test's
request to reboot. It is not a sandbox.
"""

import os
import socket
import sys
from pathlib import Path
from typing import Any

LOOPBACK = (None, "localhost", "127.0.0.1", "::1")


def confine(data: Path) -> None:
    # With no programs to find and no system bus, it cannot restart services or the machine.
    os.environ["PATH"] = str(data / "no-programs")
    os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={data / 'no-bus'}"
    sys.addaudithook(refuse_other_hosts)


def refuse_other_hosts(event: str, arguments: tuple[Any, ...]) -> None:
    match event, arguments:
        case "socket.connect" | "socket.sendto" | "socket.sendmsg", (_, (host, *_)):
            pass
        case "socket.getaddrinfo" | "socket.gethostbyname" | "socket.gethostbyaddr", (host, *_):
            pass
        case _:
            return
    if host not in LOOPBACK:
        raise socket.gaierror(socket.EAI_FAIL, f"{host} is not on loopback")
