"""Writes `server/link-order.txt`: the functions that a server runs to start, log in and answer."""

import argparse
import asyncio
import re
import shlex
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from footprint import log_in_a_class
from rates import SMALL_GET, credentials, small_device
from rig import ROOT, Postern, Rig, call, started

HEADING = "# The starts of symbols that build.rs has linked side by side. From `make link-order`.\n"
# A whole module is named instead of its functions, if each line saved brings in no more than this.
BYTES_A_LINE = 600
# It comes compiled, in a mangling of its own, and is small enough to take whole.
STANDARD_LIBRARY = "_R"

Name = tuple[str, ...]


def functions_run(rig: Rig) -> set[str]:
    postern, device = Postern(rig, "order"), small_device(rig)
    door = postern.add_door("voron", "moonraker", device, "0" * 32)
    calls, wrapper = rig.programs.folder / "calls", rig.programs.folder / "callgrind"
    options = ["--demangle=no", "--compress-strings=no", f"--callgrind-out-file={calls}"]
    command = shlex.join(["valgrind", "--tool=callgrind", *options, str(rig.binary)])
    wrapper.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    wrapper.chmod(0o755)
    rig.binary = wrapper
    postern.serve()
    for header in credentials(postern).values():
        name, value = header.split(": ")
        call(postern.port, "GET", "/access/user", headers={name: value})
    for _ in range(2):
        call(door, "GET", SMALL_GET, headers={"X-Api-Key": postern.key})
    asyncio.run(log_in_a_class(postern))
    # Upkeep runs, and idle threads and connections end.
    time.sleep(11)
    postern.stop()
    return set(re.findall(r"^fn=([^'\n]+)", calls.read_text(), re.MULTILINE))


def without_hash(symbol: str) -> Name:
    """The parts of a mangled path, whose hash changes with every compiler, or of a C name."""
    if not symbol.startswith("_ZN"):
        return (symbol[:6], *symbol[6:], "")
    parts, rest = [], symbol.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[:end])
        rest = rest[end:]
    return ("_ZN", *parts[:-1], "17h")


def starts(sizes: dict[Name, int], hot: set[Name], depth: int = 0) -> Iterator[str]:
    """The names in `sizes` agree in their first `depth` parts."""
    cold = sum(size for name, size in sizes.items() if name not in hot)
    lines = len(hot & sizes.keys())
    if lines and cold <= BYTES_A_LINE * (lines - 1):
        yield "".join(next(iter(sizes))[:depth])
    elif lines:
        branches: dict[Name, dict[Name, int]] = defaultdict(dict)
        for name, size in sizes.items():
            branches[name[: depth + 1]][name] = size
        for branch in branches.values():
            yield from starts(branch, hot, depth + 1)


def write(binary: Path, ran: set[str]) -> None:
    sizes: dict[Name, int] = defaultdict(int)
    listing = subprocess.check_output(["nm", "--print-size", binary], text=True)
    for size, symbol in re.findall(r"^\w+ (\w+) [tT] (_ZN\S+|[a-z]\w+)$", listing, re.MULTILINE):
        sizes[without_hash(symbol)] += int(size, 16)
    lines = sorted(starts(sizes, set(map(without_hash, ran))))
    if not any(line.startswith("_ZN") for line in lines):
        raise RuntimeError(f"{binary} is stripped, or its symbols are mangled in another way")
    lines.append(STANDARD_LIBRARY)
    (ROOT / "server/link-order.txt").write_text(HEADING + "".join(f"{it}\n" for it in lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="order", description=__doc__)
    with started(parser) as (rig, arguments):
        write(arguments.postern, functions_run(rig))
