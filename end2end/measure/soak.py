"""Holds 500 websockets open through doors to two real Moonrakers, which hang and restart."""

import argparse
import asyncio
import itertools
import signal
import sys
import time
from collections import Counter
from pathlib import Path

import aiohttp

from rig import MB, Moonraker, Postern, Rig, report, resident, started

SOCKETS = 500
# A door takes 16 from one account, and 50 from one address.
PER_ACCOUNT = 20
TROUBLE_SECONDS = 25
QUIET_SECONDS = 25


class Clients:
    def __init__(self) -> None:
        self.answered: set[int] = set()
        self.counts: Counter[str] = Counter()

    async def run(self, number: int, port: int, key: str) -> None:
        """Asks every two seconds, and comes back as Mainsail does when it is cut off."""
        address = f"127.0.1.{number // PER_ACCOUNT + 1}"
        connector = aiohttp.TCPConnector(local_addr=(address, 0))
        await asyncio.sleep(number / 250)
        async with aiohttp.ClientSession(connector=connector, headers={"X-Api-Key": key}) as client:
            while True:
                try:
                    async with client.ws_connect(f"ws://127.0.0.1:{port}/websocket") as socket:
                        self.counts["connections"] += 1
                        await self.converse(number, socket)
                except (aiohttp.ClientError, TypeError, TimeoutError, ConnectionError):
                    self.answered.discard(number)
                await asyncio.sleep(2)

    async def converse(self, number: int, socket: aiohttp.ClientWebSocketResponse) -> None:
        while True:
            await socket.send_json({"jsonrpc": "2.0", "method": "server.info", "id": 1})
            # Half of them give up on a device that hangs, and half wait.
            async with asyncio.timeout(10 if number % 4 < 2 else None):
                while "id" not in (answer := await socket.receive_json()):
                    pass
            if "result" in answer:
                self.answered.add(number)
                self.counts["answers"] += 1
            await asyncio.sleep(2)


def descriptors(postern: Postern) -> int:
    return len(list(Path(f"/proc/{postern.program.process.pid}/fd").iterdir()))


async def trouble(printer: Moonraker, kind: str) -> None:
    printer.program.process.send_signal(signal.SIGSTOP)
    await asyncio.sleep(TROUBLE_SECONDS)
    if kind == "hangs":
        printer.program.process.send_signal(signal.SIGCONT)
    else:
        printer.program.process.kill()
        await asyncio.to_thread(printer.program.process.wait)
        await asyncio.to_thread(printer.start)


async def soak(rig: Rig, seconds: int) -> bool:
    postern, printers = Postern(rig, "postern"), [Moonraker(rig, name) for name in ["one", "two"]]
    doors = [postern.add_door(it.name, "moonraker", it.port, it.key) for it in printers]
    keys = []
    for number in range(SOCKETS // PER_ACCOUNT):
        postern.add_user(f"seat{number}", "viewer")
        keys.append(postern.run("key", "create", f"seat{number}"))
    postern.serve()
    await asyncio.sleep(2)
    at_rest = descriptors(postern)

    clients, samples = Clients(), []
    tasks = [
        asyncio.create_task(clients.run(number, doors[number % 2], keys[number // PER_ACCOUNT]))
        for number in range(SOCKETS)
    ]
    began = time.monotonic()
    for kind, printer in itertools.cycle(itertools.product(["hangs", "restarts"], printers)):
        await asyncio.sleep(QUIET_SECONDS - 5)
        clients.answered.clear()
        await asyncio.sleep(5)
        samples.append((len(clients.answered), descriptors(postern), resident(postern.program)))
        served, held, memory = samples[-1]
        elapsed = time.monotonic() - began
        print(
            f"{elapsed:4.0f} s: {served} served, {held} descriptors, {memory / MB:.1f} MB",
            flush=True,
        )
        if elapsed >= seconds:
            break
        await trouble(printer, kind)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    await asyncio.sleep(10)

    # By the middle, each kind of trouble has happened to each device.
    middle = len(samples) // 2
    early, late = (max(it[2] for it in half) / MB for half in (samples[:middle], samples[middle:]))
    fewest, left = min(it[0] for it in samples), descriptors(postern)
    report("Connections; answers", "{connections:,}; {answers:,}".format_map(clients.counts))
    return all(
        [
            report("Served after each trouble", f"at least {fewest}", "all", fewest == SOCKETS),
            report(
                "Memory: first half; second",
                f"{early:.1f} MB; {late:.1f} MB",
                "within 10%",
                late <= 1.1 * early,
            ),
            report("Descriptors: before; after", f"{at_rest}; {left}", "no more", left <= at_rest),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    with started(parser) as (rig, arguments):
        is_sound = asyncio.run(soak(rig, arguments.seconds))
    sys.exit(not is_sound)
