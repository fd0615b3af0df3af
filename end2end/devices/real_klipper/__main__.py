"""Runs a real klippy until it is stopped, on a stand-in for its control board.

Give it the DATA_DIR of a Moonraker, whose /server/info then says when it is ready. Its settings are
in DATA_DIR/config/printer.cfg, and its log is DATA_DIR/logs/klippy.log.
"""

import argparse
import threading
from pathlib import Path

from confine import confine
from device import run_program

from .board import Board
from .wire import Wire


def main() -> None:
    parser = argparse.ArgumentParser(prog="real-device klipper", description=__doc__)
    parser.add_argument("data", metavar="DATA_DIR", type=Path)
    data = parser.parse_args().data.resolve()
    for folder in ("config", "gcodes", "logs"):
        (data / folder).mkdir(parents=True, exist_ok=True)
    settings = data / "config/printer.cfg"
    if not settings.exists():
        template = Path(__file__).with_name("printer.cfg").read_text()
        settings.write_text(template.replace("@DATA@", str(data)))

    confine(data)
    # Both in this process, so that no signal can leave one of them behind.
    threading.Thread(target=Board(Wire(data / "board")).run, daemon=True).start()
    run_program(
        "kalico",
        str(settings),
        f"--api-server={data / 'klippy.sock'}",
        f"--input-tty={data / 'tty'}",
        f"--logfile={data / 'logs/klippy.log'}",
    )


main()
