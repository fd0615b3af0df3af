"""What a door adds to one JSON-RPC call, and to one frame of a camera's stream."""

import asyncio
import statistics
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

import aiohttp
from aiohttp import web

from programs import free_ports
from rig import Moonraker, Postern, Rig, report

JPEG = b"\xff\xd8\xff" + bytes(49_995) + b"\xff\xd9"
FRAME = b"Content-Type: image/jpeg\r\nContent-Length: 50000\r\n\r\n" + JPEG + b"\r\n--frame\r\n"


class Camera:
    """A stand-in. Each viewer is sent a frame whenever its queue is given a turn."""

    def __init__(self) -> None:
        [self.port] = free_ports(1)
        self.viewers: list[asyncio.Queue[None]] = []

    async def stream(self, request: web.Request) -> web.StreamResponse:
        answer = web.StreamResponse()
        answer.headers["Content-Type"] = "multipart/x-mixed-replace; boundary=frame"
        turns: asyncio.Queue[None] = asyncio.Queue(1)
        self.viewers.append(turns)
        await answer.prepare(request)
        await answer.write(b"--frame\r\n" + FRAME)
        while True:
            await turns.get()
            await answer.write(FRAME)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        app = web.Application()
        app.router.add_get("/x/ch0.mjpg", self.stream)
        runner = web.AppRunner(app, handler_cancellation=True, shutdown_timeout=0.1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", self.port).start()
        yield
        await runner.cleanup()


async def compare(what: str, *ways: Callable[[], Awaitable[None]]) -> None:
    """The first way is direct, and the second through the door. They take turns."""
    samples: list[list[float]] = [[], []]
    for _ in range(2000):
        for way, taken in zip(ways, samples, strict=True):
            started = time.perf_counter()
            await way()
            taken.append((time.perf_counter() - started) * 1000)
    direct, guarded = map(statistics.median, samples)
    figure = f"{direct:.2f} ms direct, {guarded - direct:.2f} ms added"
    report(what, figure, "under 1 ms", guarded - direct < 1)


async def caller(
    client: aiohttp.ClientSession, port: int, key: str
) -> Callable[[], Awaitable[None]]:
    url = f"ws://127.0.0.1:{port}/websocket"
    socket = await client.ws_connect(url, headers={"X-Api-Key": key})

    async def ask() -> None:
        await socket.send_json({"jsonrpc": "2.0", "method": "server.info", "id": 1})
        while "id" not in (answer := await socket.receive_json()):
            pass
        if "moonraker_version" not in answer.get("result", {}):
            raise RuntimeError(answer)

    return ask


async def viewer(
    client: aiohttp.ClientSession, camera: Camera, port: int, key: str
) -> Callable[[], Awaitable[None]]:
    url = f"http://127.0.0.1:{port}/x/ch0.mjpg"
    answer = await client.get(url, headers={"X-Api-Key": key}, raise_for_status=True)

    async def read_frame() -> None:
        await answer.content.readuntil(b"\r\n\r\n")
        await answer.content.readexactly(len(JPEG))

    await read_frame()
    turns = camera.viewers[-1]

    async def watch() -> None:
        turns.put_nowait(None)
        await read_frame()

    return watch


async def measure(rig: Rig) -> None:
    printer, camera, postern = Moonraker(rig, "printer"), Camera(), Postern(rig, "delays")
    printer_door = postern.add_door("voron", "moonraker", printer.port, printer.key)
    camera_door = postern.add_door("cam", "thingino", camera.port, "c" * 64)
    postern.serve()
    async with camera.running(), aiohttp.ClientSession() as client:
        await compare(
            "A JSON-RPC call to real Moonraker",
            await caller(client, printer.port, printer.key),
            await caller(client, printer_door, postern.key),
        )
        await compare(
            "An MJPEG frame of 50 kB",
            await viewer(client, camera, camera.port, ""),
            await viewer(client, camera, camera_door, postern.key),
        )


def delays(rig: Rig) -> None:
    asyncio.run(measure(rig))
