"""The programs that the demo runs in the background."""

import json
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

START_SECONDS = 120


class Failure(Exception):
    """Ends the demo, with a message for whoever started it."""


@dataclass
class Program:
    name: str
    process: subprocess.Popen[bytes]
    folder: Path

    def check(self) -> None:
        if self.process.poll() is not None:
            logs = "".join(log.read_text() for log in sorted(self.folder.glob("*.log")))
            raise Failure(f"{self.name} stopped:\n{logs}")

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not is_ready():
            self.check()
            if time.monotonic() > deadline:
                raise Failure(f"{self.name} was not ready after {START_SECONDS} seconds.")
            time.sleep(0.1)

    def wait_for_port(self, port: int) -> None:
        def is_open() -> bool:
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", port)) == 0

        self.wait_until(is_open)

    def announcement(self) -> dict[str, str]:
        """The line of JSON that a device prints once it is ready."""
        output = self.folder / "stdout.log"
        self.wait_until(lambda: output.read_text().endswith("\n"))
        return dict(json.loads(output.read_text()))


class Programs:
    """Each has a subfolder for its output, and is stopped when `cleanup` closes."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self.folder = folder
        self.cleanup = cleanup
        self.running: list[Program] = []

    def start(self, name: str, *command: str | Path) -> Program:
        folder = self.folder / name
        folder.mkdir(exist_ok=True)
        with (folder / "stdout.log").open("w") as out, (folder / "stderr.log").open("w") as err:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        self.cleanup.callback(process.wait)
        # Nothing that it has written is kept, so it needs no time to finish.
        self.cleanup.callback(process.kill)
        self.running.append(Program(name, process, folder))
        return self.running[-1]

    def closed_port(self) -> int:
        """A port that refuses connections, and that nothing else can take."""
        held = self.cleanup.enter_context(socket.socket())
        held.bind(("127.0.0.1", 0))
        return int(held.getsockname()[1])

    def watch(self) -> None:
        while True:
            time.sleep(1)
            for program in self.running:
                program.check()


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        return [
            held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for _ in range(count)
        ]
