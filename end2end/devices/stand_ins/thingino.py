"""A stand-in for a Thingino camera: its key, its pictures, its heartbeat, panning and rebooting."""

import json
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

from .picture import jpeg
from .record import Record
from .web import Reply, Request, Site, json_reply, page

FRAME_SECONDS = 0.125
HEARTBEAT_SECONDS = 5
WIDEST_PAN = 200


class Camera(Site):
    def __init__(self) -> None:
        self.key = secrets.token_hex(32)
        self.booted = time.monotonic()
        self.pan = 0

    def answer(self, request: Request) -> Reply:
        if request.path in ("/", "/preview.html"):
            return page("thingino.html")
        # Not Thingino's: this lets it double as a printer's webcam.
        if request.path == "/webcam/" and request.has_basic("webcam", self.key):
            is_snapshot = request.arguments.get("action") == "snapshot"
            return self.snapshot() if is_snapshot else self.stream()
        if self.key != (request.headers["X-API-Key"] or request.arguments.get("token")):
            return json_reply({"error": "Authentication required"}, 401)
        match request.path.removeprefix("/x/"):
            case "ch0.jpg" | "ch1.jpg":
                return self.snapshot()
            case "ch0.mjpg" | "ch1.mjpg":
                return self.stream()
            case "json-heartbeat.cgi":
                return Reply(self.heartbeats(), "text/event-stream")
            case "json-heartbeat-slow.cgi":
                return json_reply(self.heartbeat())
            case "json-config-webui.cgi":
                return json_reply({"theme": "auto", "auth_bypass_ips": ""})
            case "json-motor.cgi":
                return self.move(request.arguments)
            case "reboot.cgi":
                self.booted, self.pan = time.monotonic(), 0
                return json_reply({"message": "Rebooted"})
            case _:
                return json_reply({"error": "The stand-in has no such script"}, 404)

    def move(self, arguments: dict[str, str]) -> Reply:
        try:
            steps = int(arguments.get("x", 0)) if arguments.get("d") == "g" else 0
        except ValueError:
            return json_reply({"error": "x is not a whole number"}, 400)
        self.pan = max(-WIDEST_PAN, min(WIDEST_PAN, self.pan + steps))
        return json_reply({"xpos": self.pan})

    def snapshot(self) -> Reply:
        return Reply(jpeg(self.pan), "image/jpeg")

    def stream(self) -> Reply:
        return Reply(self.frames(), "multipart/x-mixed-replace; boundary=frame")

    def frames(self) -> Iterator[bytes]:
        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
        while True:
            picture = jpeg(self.pan)
            yield head % len(picture) + picture + b"\r\n"
            time.sleep(FRAME_SECONDS)

    def heartbeat(self) -> dict[str, object]:
        uptime = int(time.monotonic() - self.booted)
        return {"time_now": int(time.time()), "uptime": uptime, "daynight_mode": "day"}

    def heartbeats(self) -> Iterator[bytes]:
        while True:
            yield f"retry: 5000\ndata: {json.dumps(self.heartbeat())}\n\n".encode()
            time.sleep(HEARTBEAT_SECONDS)


def serve(_: Path, record: Record) -> None:
    camera = Camera()
    camera.serve(record, key=camera.key)
