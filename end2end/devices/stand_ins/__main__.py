"""Runs a stand-in until it is stopped.

Once it listens, one line of JSON on standard output says where, and with what credential. Each
request that reaches it becomes a line of DATA_DIR/KIND.jsonl before it is answered.
"""

import argparse
from pathlib import Path

from . import esp3d, klipper, thingino
from .record import Record

KINDS = {"klipper": klipper.serve, "thingino": thingino.serve, "esp3d": esp3d.serve}


def main() -> None:
    parser = argparse.ArgumentParser(prog="stand-in", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("data", metavar="DATA_DIR", type=Path, help="for klipper, Moonraker's")
    arguments = parser.parse_args()

    data = arguments.data.resolve()
    data.mkdir(parents=True, exist_ok=True)
    KINDS[arguments.kind](data, Record(data / f"{arguments.kind}.jsonl"))


if __name__ == "__main__":
    main()
