"""Runs a real device on loopback until it is stopped.

Once the device answers, one line of JSON on standard output gives its `url`, `key`, `username` and
`password`. Its own output goes to DATA_DIR/output.log. A DATA_DIR can be used again.
"""

import argparse
import json
import os
import socket
import sys
import threading
import time
from pathlib import Path
from typing import TextIO

from confine import confine
from device import PASSWORD, USERNAME, Device
from real_moonraker import Moonraker
from real_octoprint import OctoPrint

KINDS: dict[str, type[Device]] = {"moonraker": Moonraker, "octoprint": OctoPrint}
START_SECONDS = 120


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def announce(device: Device, output: TextIO) -> None:
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            key = device.key_once_ready()
            break
        except Exception as error:  # noqa: BLE001 (half started, a device can answer anything)
            if time.monotonic() > deadline:
                print(f"Not ready after {START_SECONDS} s: {error!r}", file=sys.stderr, flush=True)
                os._exit(1)
            time.sleep(0.1)
    ready = {"url": device.url, "key": key, "username": USERNAME, "password": PASSWORD}
    print(json.dumps(ready), file=output, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="real-device", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("data", metavar="DATA_DIR", type=Path)
    parser.add_argument("--port", type=int, help="default: a free one")
    arguments = parser.parse_args()

    data = arguments.data.resolve()
    data.mkdir(parents=True, exist_ok=True)
    device = KINDS[arguments.kind](data, arguments.port or free_port())

    output = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    with (data / "output.log").open("w") as log:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())

    confine(data)
    device.configure()
    threading.Thread(target=announce, args=(device, output), daemon=True).start()
    # In this process, so that no signal can leave the device behind.
    device.serve()


if __name__ == "__main__":
    main()
