"""The programs that the benchmarks and the soak run, each on loopback in a temporary folder."""

import argparse
import http.client
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from programs import Program, Programs, free_ports

ROOT = Path(__file__).resolve().parents[2]
PASSWORD = "brass nozzle teapot"
MB = 1_000_000


def call(
    port: int, method: str, path: str, body: object = None, headers: dict[str, str] | None = None
) -> tuple[Any, http.client.HTTPMessage]:
    """The JSON and the headers of an answer that must be a success."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    sent = None if body is None else json.dumps(body)
    connection.request(method, path, sent, {"Content-Type": "application/json", **(headers or {})})
    answer = connection.getresponse()
    text = answer.read()
    connection.close()
    if answer.status >= 300:
        raise RuntimeError(f"{method} {path}: {answer.status} {text[:200]!r}")
    return (json.loads(text) if text.startswith(b"{") else None), answer.headers


def report(what: str, figure: str, target: str = "", is_met: bool = True) -> bool:
    verdict = f"{target}: {'met' if is_met else 'MISSED'}" if target else ""
    print(f"{what:<44} {figure:<44} {verdict}".rstrip(), flush=True)
    return is_met


def resident(program: Program, field: str = "VmRSS") -> int:
    """In bytes."""
    lines = Path(f"/proc/{program.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))


class Postern:
    """It has the administrator `ada`."""

    def __init__(self, rig: "Rig", name: str) -> None:
        self.rig, self.name = rig, name
        self.data = rig.programs.folder / f"{name}-data"
        [self.port] = free_ports(1)
        self.add_user("ada", "admin")
        self.key = self.run("key", "create", "ada")

    def run(self, *arguments: str, secret: str = "") -> str:
        command = [str(self.rig.binary), "--data-dir", str(self.data), *arguments]
        ran = subprocess.run(
            command, input=f"{secret}\n", capture_output=True, text=True, check=False
        )
        if ran.returncode != 0:
            raise RuntimeError(ran.stderr)
        return ran.stdout.strip()

    def add_user(self, name: str, role: str) -> None:
        self.run("user", "add", name, "--role", role, secret=PASSWORD)

    def add_door(self, name: str, kind: str, upstream: int, key: str) -> int:
        [port] = free_ports(1)
        where = ["--upstream", f"http://127.0.0.1:{upstream}", "--listen", f"127.0.0.1:{port}"]
        self.run("device", "add", name, "--kind", kind, *where, "--secret", secret=key)
        return port

    def serve(self) -> float:
        """Gives the seconds until its first answer."""
        started = time.perf_counter()
        command = ["--data-dir", str(self.data), "serve", "--listen", f"127.0.0.1:{self.port}"]
        self.program = self.rig.programs.start(self.name, self.rig.binary, *command)
        while True:
            try:
                call(self.port, "GET", "/-/health")
                return time.perf_counter() - started
            except ConnectionError:
                self.program.check()
                time.sleep(0.001)

    def cookie(self) -> str:
        ada = {"username": "ada", "password": PASSWORD}
        _, headers = call(self.port, "POST", "/-/api/v1/session", ada)
        return str(headers["Set-Cookie"].split(";")[0])

    def stop(self) -> None:
        self.program.process.terminate()
        self.program.process.wait()


class Moonraker:
    def __init__(self, rig: "Rig", name: str) -> None:
        self.rig, self.name = rig, name
        [self.port] = free_ports(1)
        self.start()

    def start(self) -> None:
        data = self.rig.programs.folder / self.name / "data"
        script = ROOT / "scripts/real-device"
        self.program = self.rig.programs.start(
            self.name, script, "moonraker", data, "--port", str(self.port)
        )
        self.owner = self.program.announcement()
        self.key = self.owner["key"]


class Rig:
    def __init__(self, programs: Programs, binary: Path, nginx: Path) -> None:
        self.programs, self.binary, self.nginx_binary = programs, binary, nginx

    def nginx(self, name: str, workers: int, port: int, servers: str) -> None:
        folder = self.programs.folder / name
        folder.mkdir()
        kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        temporary = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            f"daemon off; worker_processes {workers}; pid nginx.pid; events {{}}\n"
            f"http {{ access_log off; keepalive_requests 1000000000; {temporary}\n{servers} }}"
        )
        program = self.programs.start(
            name, self.nginx_binary, "-p", folder, "-c", "nginx.conf", "-e", "error.log"
        )
        # Killing it would leave its workers behind.
        self.programs.cleanup.callback(program.process.wait)
        self.programs.cleanup.callback(program.process.terminate)
        program.wait_for_port(port)


@contextmanager
def started(parser: argparse.ArgumentParser) -> Iterator[tuple[Rig, argparse.Namespace]]:
    parser.add_argument("--postern", type=Path, required=True)
    parser.add_argument("--nginx", type=Path, required=True)
    arguments = parser.parse_args()
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="postern-")))
        yield Rig(Programs(folder, cleanup), arguments.postern, arguments.nginx), arguments
