"""Runs Postern in front of four devices, on loopback and in a temporary folder, until Ctrl-C."""

import argparse
import math
import secrets
import shlex
import shutil
import signal
import string
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from programs import Failure, Programs, free_ports

HERE = Path(__file__).resolve().parent
SCRIPTS = HERE.parents[1] / "scripts"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

# Not named after their roles: an account called `admin` or `user` is special to ESP3D.
ACCOUNTS = {"gus": "guest", "vic": "viewer", "uma": "user", "ada": "admin"}

GUIDE = """
Try this. One login opens every door.
  1. Open voron, log in as uma, and start a print.
  2. In a private window, open voron as vic. Watch the print, and try to cancel it.
  3. Visit the other doors as each of them.
  4. Open the portal as ada. Change vic's role, and see his open page obey.

The command line: {postern} device list
Ctrl-C stops everything and removes that folder."""


@dataclass
class Door:
    name: str
    kind: str
    about: str
    upstream: str
    secret: str
    options: tuple[str, ...] = ()


class Template(string.Template):
    delimiter = "@"


def vase() -> str:
    """G-code that keeps OctoPrint's virtual printer busy for some minutes."""
    moves = (
        f"G1 X{110 + 30 * math.cos(step / 5):.2f} Y{110 + 30 * math.sin(step / 5):.2f}"
        f" Z{0.2 + step / 150:.2f} E0.2 F1800\n"
        for step in range(3000)
    )
    return f"; For the demo. Not for a real printer.\nG28\nM83\n{''.join(moves)}"


def start_web_interface(programs: Programs, nginx: str, files: Path, moonraker: str) -> str:
    folder = programs.folder / "nginx"
    # A copy, so that no character in the folder's name can upset nginx's configuration.
    shutil.copytree(files, folder / "www")
    [port] = free_ports(1)
    template = Template((HERE / "nginx.conf").read_text())
    (folder / "nginx.conf").write_text(template.substitute(port=port, moonraker=moonraker))
    command = (nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr")
    programs.start("nginx", *command).wait_for_port(port)
    return f"http://127.0.0.1:{port}"


def start_devices(programs: Programs, nginx: str, web_interface: Path) -> list[Door]:
    for path in ("moonraker/gcodes", "octoprint/uploads"):
        (programs.folder / path).mkdir(parents=True)
        (programs.folder / path / "vase.gcode").write_text(vase())

    starting = [
        programs.start(kind, SCRIPTS / script, kind, programs.folder / data)
        for script, kind, data in (
            ("stand-in", "klipper", "moonraker"),
            ("real-device", "moonraker", "moonraker"),
            ("real-device", "octoprint", "octoprint"),
            ("stand-in", "thingino", "thingino"),
            ("stand-in", "esp3d", "esp3d"),
        )
    ]
    _, moonraker, octoprint, camera, board = (program.announcement() for program in starting)

    front = start_web_interface(programs, nginx, web_interface, moonraker["url"])
    with_login = camera["url"].replace("://", f"://webcam:{camera['key']}@")
    webcam = ("--camera", f"{with_login}/webcam/?action=stream")
    # The stand-in has none of these, and on their usual ports the door would meet other programs.
    closed = programs.closed_port()
    ports = (f"--port={name}={closed}" for name in ("telnet", "webdav", "ws", "wsdata"))
    board_options = ("--login", board["username"], *ports)
    return [
        Door(
            "voron",
            "moonraker",
            "real Moonraker, with a stand-in for Klipper",
            front,
            moonraker["key"],
            webcam,
        ),
        Door(
            "prusa",
            "octoprint",
            "real OctoPrint, with its virtual printer",
            octoprint["url"],
            octoprint["key"],
            webcam,
        ),
        Door(
            "camera", "thingino", "a stand-in for a Thingino camera", camera["url"], camera["key"]
        ),
        Door(
            "ender",
            "esp3d",
            "a stand-in for an ESP3D board",
            board["url"],
            board["password"],
            board_options,
        ),
    ]


def start_postern(programs: Programs, binary: Path, doors: list[Door]) -> str:
    """Gives what a newcomer needs to know."""
    postern = (str(binary), "--data-dir", str(programs.folder / "postern/data"))

    def run(*arguments: str, secret: str) -> None:
        command = (*postern, *arguments)
        done = subprocess.run(command, input=secret, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise Failure(done.stderr)

    passwords = {name: "-".join(secrets.token_hex(2) for _ in range(3)) for name in ACCOUNTS}
    for name, role in ACCOUNTS.items():
        run("user", "add", name, "--role", role, secret=passwords[name])

    portal, *ports = free_ports(1 + len(doors))
    lines = [f"  portal  http://127.0.0.1:{portal}/  the devices' cards, and accounts"]
    for door, port in zip(doors, ports, strict=True):
        where = ("--upstream", door.upstream, "--listen", f"127.0.0.1:{port}", *door.options)
        run("device", "add", door.name, "--kind", door.kind, *where, "--secret", secret=door.secret)
        lines.append(f"  {door.name:8}http://127.0.0.1:{port}/  {door.about}")

    server = programs.start("postern", *postern, "serve", "--listen", f"127.0.0.1:{portal}")
    for port in (portal, *ports):
        server.wait_for_port(port)

    lines += ["", "  Name  Role    Password"]
    lines += [f"  {name:6}{role:8}{passwords[name]}" for name, role in ACCOUNTS.items()]
    return "\n".join([*lines, GUIDE.format(postern=shlex.join(postern))])


def stop(*_: object) -> None:
    # A second Ctrl-C must not cut the cleaning short.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> None:
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    parser.add_argument("--postern", type=Path, required=True)
    parser.add_argument("--nginx", required=True)
    parser.add_argument("--web-interface", type=Path, default=HERE / "printer")
    arguments = parser.parse_args()
    if not (arguments.web_interface / "index.html").is_file():
        raise Failure(f"{arguments.web_interface} has no index.html.")

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="postern-demo-"))
        programs = Programs(Path(folder), cleanup)
        print("Starting the devices…\n", flush=True)
        doors = start_devices(programs, arguments.nginx, arguments.web_interface)
        print(start_postern(programs, arguments.postern.resolve(), doors), flush=True)
        programs.watch()


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"demo: {failure}")
