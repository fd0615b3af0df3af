"""How far behind the camera a class's viewers are, and how many streams they open."""

import asyncio
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection

from aiohttp import web

from delays import JPEG
from programs import free_ports
from rig import Postern, Rig, report

CLASS = 28
SECONDS = 20
FRAMES_A_SECOND = 15
SLOW_BYTES_A_SECOND = 200_000
PART = b"Content-Length: %d\r\nX-Taken: %f\r\n\r\n%b\r\n--frame\r\n"


class Camera:
    """A stand-in that writes in each frame when it was taken."""

    def __init__(self) -> None:
        self.streams = 0

    async def stream(self, request: web.Request) -> web.StreamResponse:
        self.streams += 1
        answer = web.StreamResponse()
        answer.headers["Content-Type"] = "multipart/x-mixed-replace; boundary=frame"
        await answer.prepare(request)
        with suppress(ConnectionError):
            await answer.write(b"--frame\r\n")
            while True:
                await answer.write(PART % (len(JPEG), time.monotonic(), JPEG))
                await asyncio.sleep(1 / FRAMES_A_SECOND)
        return answer


def watch(port: int, key: str, is_slow: bool) -> float:
    """Gives the age of the oldest frame at the moment that it had been read whole."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=SECONDS)) as connection:
        connection.connect()
        if is_slow:
            # On a slow link, frames would not wait in the viewer's own buffer. Linux doubles this.
            connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32 << 10)
        connection.request("GET", "/x/ch0.mjpg", headers={"X-Api-Key": key})
        answer = connection.getresponse()
        lags, end = [], time.monotonic() + SECONDS
        while time.monotonic() < end:
            if not (line := answer.readline()):
                raise RuntimeError(f"the stream ended, with the status {answer.status}")
            if line.lower().startswith(b"x-taken:"):
                answer.readline()
                for _ in range(10):
                    piece = answer.read(len(JPEG) // 10)
                    if is_slow:
                        time.sleep(len(piece) / SLOW_BYTES_A_SECOND)
                lags.append(time.monotonic() - float(line.partition(b":")[2]))
        return max(lags)


async def measure(rig: Rig) -> None:
    camera, postern, [port] = Camera(), Postern(rig, "viewers"), free_ports(1)
    door = postern.add_door("cam", "thingino", port, "c" * 64)
    postern.serve()
    app = web.Application()
    app.router.add_get("/x/ch0.mjpg", camera.stream)
    runner = web.AppRunner(app, handler_cancellation=True, shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    with ThreadPoolExecutor(CLASS) as threads:
        start = asyncio.get_running_loop().run_in_executor
        slow, *others = await asyncio.gather(
            *(start(threads, watch, door, postern.key, seat == 0) for seat in range(CLASS))
        )
    await runner.cleanup()
    report(f"Streams for {CLASS} viewers", str(camera.streams), "1", camera.streams == 1)
    report("The most that a slow viewer lags", f"{slow:.2f} s", "under 2 s", slow < 2)
    report("The most that the others lag", f"{max(others):.2f} s", "under 1 s", max(others) < 1)


def viewers(rig: Rig) -> None:
    asyncio.run(measure(rig))
