"""Memory, size and the time to start."""

import asyncio
import os
import sqlite3
import statistics
import time
from collections.abc import AsyncIterator
from contextlib import closing, suppress
from pathlib import Path

import aiohttp

from delays import Camera
from rig import MB, PASSWORD, Moonraker, Postern, Rig, call, report, resident

SESSIONS = 100_000
AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{}.0 Safari"


def start(rig: Rig) -> None:
    size = rig.binary.stat().st_size / MB
    report("The binary", f"{size:.1f} MB", "under 25 MB", size < 25)
    postern, times = Postern(rig, "start"), []
    for _ in range(9):
        times.append(postern.serve() * 1000)
        postern.stop()
    took = statistics.median(times)
    report("From the start to the first answer", f"{took:.0f} ms", "200 ms", took <= 200)


def idle(postern: Postern, what: str) -> None:
    time.sleep(3)
    whole, own = (resident(postern.program, field) / MB for field in ["VmRSS", "RssAnon"])
    report(what, f"{whole:.1f} MB, {own:.1f} MB of it not from files", "15 MB", whole <= 15)


def forget_peak(postern: Postern) -> int:
    Path(f"/proc/{postern.program.process.pid}/clear_refs").write_text("5")
    return resident(postern.program)


def report_peak(postern: Postern, what: str, before: int) -> None:
    more = (resident(postern.program, "VmHWM") - before) / MB
    report(what, f"{more:.1f} MB more at the peak", "under 30 MB", more < 30)


async def log_in_a_class(postern: Postern) -> None:
    async def log_in(seat: int) -> None:
        # Each from an address of its own, since logins that are under way count towards a lockout.
        connector = aiohttp.TCPConnector(local_addr=(f"127.0.0.{seat + 2}", 0))
        async with aiohttp.ClientSession(connector=connector, raise_for_status=True) as client:
            ada = {"username": "ada", "password": PASSWORD}
            await client.post(f"http://127.0.0.1:{postern.port}/-/api/v1/session", json=ada)

    await asyncio.gather(*map(log_in, range(100)))


async def upload(port: int, key: str) -> None:
    async def gcode() -> AsyncIterator[bytes]:
        for _ in range(700):
            yield b"G1 X10 Y1\n" * 100_000

    form = aiohttp.FormData()
    form.add_field("file", gcode(), filename="large.bin")
    async with aiohttp.ClientSession(headers={"X-Api-Key": key}, raise_for_status=True) as client:
        answer = await client.post(f"http://127.0.0.1:{port}/server/files/upload", data=form)
        if (size := (await answer.json())["item"]["size"]) != 700 * MB:
            raise RuntimeError(f"only {size} bytes arrived")


async def stall(camera: Camera, port: int, key: str) -> None:
    """The camera sends as fast as it can, for five seconds, to a viewer who reads nothing."""
    async with camera.running():
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(f"GET /x/ch0.mjpg HTTP/1.1\r\nHost: cam\r\nX-Api-Key: {key}\r\n\r\n".encode())
        if b" 200 " not in (status := await reader.readline()):
            raise RuntimeError(status)
        with suppress(TimeoutError):
            async with asyncio.timeout(5):
                while True:
                    await camera.viewers[-1].put(None)
        writer.close()


def per_session(rig: Rig, agents: int) -> float:
    postern = Postern(rig, f"sessions-{agents}")

    def in_memory() -> int:
        postern.serve()
        used = resident(postern.program, "RssAnon")
        postern.stop()
        return used

    before = in_memory()
    with closing(sqlite3.connect(postern.data / "postern.db")) as database, database:
        [now] = database.execute("SELECT steady_ms FROM clock").fetchone()
        database.executemany(
            "INSERT INTO sessions VALUES (NULL, ?, 1, 'browser', NULL, '10.0.0.1', ?, 1, ?, ?, ?)",
            ((os.urandom(32), AGENT.format(n % agents), now, now, now) for n in range(SESSIONS)),
        )
    return (in_memory() - before) / SESSIONS


def memory(rig: Rig) -> None:
    printer, camera, postern = Moonraker(rig, "uploads"), Camera(), Postern(rig, "memory")
    printer_door = postern.add_door("voron", "moonraker", printer.port, printer.key)
    camera_door = postern.add_door("cam", "thingino", camera.port, "c" * 64)
    postern.serve()
    report("Memory: idle Moonraker", f"{resident(printer.program) / MB:.1f} MB")
    idle(postern, "Memory: idle, with two doors")
    asyncio.run(log_in_a_class(postern))
    idle(postern, "After 100 logins at once")
    cookie = postern.cookie()
    for page in ["", "users", "devices", "policy", "audit", "settings", "account"]:
        call(postern.port, "GET", f"/-/{page}", headers={"Cookie": cookie})
    idle(postern, "After an administrator's pages too")

    before = forget_peak(postern)
    asyncio.run(upload(printer_door, postern.key))
    report_peak(postern, "During a 700 MB upload", before)
    before = forget_peak(postern)
    asyncio.run(stall(camera, camera_door, postern.key))
    report_peak(postern, "With a stalled viewer", before)

    usual, worst = per_session(rig, 20), per_session(rig, SESSIONS)
    figure = f"{usual:.0f} B; {worst:.0f} B if no two browsers are alike"
    report("A session, among 100,000", figure, "300 B", usual <= 300)
