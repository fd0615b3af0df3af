"""A stand-in for Klipper's socket: JSON messages, each ended by the byte 3."""

import asyncio
import contextlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .printer import Printer, Refused, Restart, Status
from .record import Record

END = b"\x03"
LONGEST_MESSAGE = 20 * 1024 * 1024
TICK_SECONDS = 0.25

Params = dict[str, Any]


class Connection:
    def __init__(self, printer: Printer, writer: asyncio.StreamWriter) -> None:
        self.printer = printer
        self.writer = writer
        self.subscription: Params | None = None
        self.last_sent: Status = {}
        self.output_template: Params | None = None
        self.endpoints: dict[str, Callable[[Params], object]] = {
            "info": self.info,
            "list_endpoints": lambda _: {"endpoints": list(self.endpoints)},
            "register_remote_method": lambda _: None,
            "emergency_stop": lambda _: printer.run("M112"),
            "objects/list": lambda _: {"objects": list(printer.status())},
            "objects/query": self.query,
            "objects/subscribe": self.subscribe,
            "gcode/help": lambda _: {name: name for name in printer.commands},
            "gcode/script": lambda params: printer.run(params["script"]),
            "gcode/restart": lambda _: printer.run("RESTART"),
            "gcode/firmware_restart": lambda _: printer.run("FIRMWARE_RESTART"),
            "gcode/subscribe_output": self.subscribe_output,
            "pause_resume/pause": lambda _: printer.run("PAUSE"),
            "pause_resume/resume": lambda _: printer.run("RESUME"),
            "pause_resume/cancel": lambda _: printer.run("CANCEL_PRINT"),
            "query_endstops/status": lambda _: dict.fromkeys("xyz", "open"),
        }

    def answer(self, request: Params) -> None:
        try:
            reply = {"result": self.endpoints[request["method"]](request.get("params", {})) or {}}
        except (Refused, LookupError, AttributeError, TypeError, ValueError) as error:
            message = str(error) if isinstance(error, Refused) else f"Bad request: {error!r}"
            reply = {"error": {"error": "WebRequestError", "message": message}}
        self.send({"id": request.get("id"), **reply})

    def send(self, message: Params) -> None:
        self.writer.write(json.dumps(message).encode() + END)

    def info(self, _: Params) -> Params:
        data = self.printer.data
        return {
            **self.printer.status()["webhooks"],
            "hostname": "stand-in",
            "software_version": "v0.13.0-stand-in",
            "cpu_info": "none",
            "klipper_path": str(data / "klipper"),
            "python_path": sys.executable,
            "log_file": str(data / "logs/klippy.log"),
            "config_file": str(data / "config/printer.cfg"),
        }

    def select(self, objects: dict[str, list[str] | None]) -> Status:
        status = self.printer.status()
        return {
            name: status.get(name, {})
            if fields is None
            else {field: status.get(name, {}).get(field) for field in fields}
            for name, fields in objects.items()
        }

    def query(self, params: Params) -> Params:
        return {"eventtime": time.monotonic(), "status": self.select(params["objects"])}

    def subscribe(self, params: Params) -> Params:
        result = self.query(params)
        self.subscription, self.last_sent = params, result["status"]
        return result

    def subscribe_output(self, params: Params) -> None:
        self.output_template = params.get("response_template", {})

    def send_news(self, output: list[str]) -> None:
        if self.output_template is not None:
            for line in output:
                self.send({**self.output_template, "params": {"response": line}})
        if self.subscription is None:
            return
        before, self.last_sent = self.last_sent, self.select(self.subscription["objects"])
        changes = {
            name: {key: value for key, value in fields.items() if value != before[name].get(key)}
            for name, fields in self.last_sent.items()
            if fields != before[name]
        }
        if changes:
            params = {"eventtime": time.monotonic(), "status": changes}
            self.send({**self.subscription.get("response_template", {}), "params": params})


class Klipper:
    def __init__(self, data: Path, record: Record) -> None:
        self.printer = Printer(data)
        self.record = record
        self.connections: list[Connection] = []

    async def run(self, socket: Path) -> None:
        async with await asyncio.start_unix_server(self.converse, socket, limit=LONGEST_MESSAGE):
            print(json.dumps({"socket": str(socket)}), flush=True)
            while True:
                await asyncio.sleep(TICK_SECONDS)
                self.printer.advance(TICK_SECONDS)
                self.send_news()

    async def converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = Connection(self.printer, writer)
        self.connections.append(connection)
        try:
            with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
                while True:
                    request = json.loads((await reader.readuntil(END)).removesuffix(END))
                    self.record.add(method=request.get("method"), params=request.get("params"))
                    connection.answer(request)
                    self.send_news()
        except Restart:
            self.printer = Printer(self.printer.data)
            for each in self.connections:
                each.writer.close()
        finally:
            self.connections.remove(connection)
            writer.close()

    def send_news(self) -> None:
        output, self.printer.output = self.printer.output, []
        for connection in self.connections:
            connection.send_news(output)


def serve(data: Path, record: Record) -> None:
    for folder in ("config", "gcodes", "logs", "klipper/config", "klipper/docs"):
        (data / folder).mkdir(parents=True, exist_ok=True)
    (data / "logs/klippy.log").write_text("This is a stand-in for Klipper.\n")
    klipper = Klipper(data, record)
    (data / "config/printer.cfg").write_text(klipper.printer.configuration_file())
    asyncio.run(klipper.run(data / "klippy.sock"))
