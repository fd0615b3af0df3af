"""A stand-in for an ESP3D board: its login and a few commands, over HTTP alone."""

import json
import re
import secrets
from pathlib import Path

from .record import Record
from .web import Reply, Request, Site, json_reply, page

USERNAME = "admin"
COOKIE = "ESPSESSIONID"
REFUSAL = "Wrong authentication!"
CAPABILITIES = {
    "FWVersion": "3.0.0-stand-in",
    "FWTarget": "marlin",
    "Authentication": "Enabled",
    "WebCommunication": "Synchronous",
}


class Board(Site):
    def __init__(self) -> None:
        self.password = secrets.token_hex(8)
        self.session = secrets.token_hex(8).upper()
        self.hostname = "ender"

    def answer(self, request: Request) -> Reply:
        match request.path:
            case "/":
                return page("esp3d.html")
            case "/login":
                return self.log_in(request.arguments)
            case _ if not self.knows(request):
                return Reply(REFUSAL.encode(), status=401)
            case "/command":
                return Reply(self.run(request.arguments.get("cmd", "")).encode() + b"\n")
            case "/config":
                return Reply(self.run("[ESP420]").encode() + b"\n")
            case _:
                return Reply(b"The stand-in has no such file", status=404)

    def knows(self, request: Request) -> bool:
        if (session := request.cookie(COOKIE)) is not None:
            return session == self.session
        return request.has_basic(USERNAME, self.password)

    def log_in(self, fields: dict[str, str]) -> Reply:
        if (fields.get("USER"), fields.get("PASSWORD")) != (USERNAME, self.password):
            return json_reply({"status": REFUSAL, "authentication_lvl": "guest"}, 401)
        # A board keeps one session, so each login ends the last.
        self.session = secrets.token_hex(8).upper()
        cookie = f"{COOKIE}={self.session}"
        return json_reply({"status": "ok", "authentication_lvl": "guest"}, cookie=cookie)

    def run(self, line: str) -> str:
        command = re.match(r"\[ESP(\d+)\](.*)", line)
        if not command:
            return "ESP3D says: command forwarded"
        number, words = command[1], command[2].split()
        plain_words = [word for word in words if word.partition("=")[0] != "json"]
        data = self.obey(number, plain_words)
        if plain_words != words:
            status = "error" if data is None else "ok"
            return json.dumps({"cmd": number, "status": status, "data": data or "Invalid Command"})
        if isinstance(data, dict):
            return "\n".join(f"{name}: {value}" for name, value in data.items())
        return data or f"Invalid Command: [ESP{number}]"

    def obey(self, number: str, words: list[str]) -> str | dict[str, str] | None:
        match number, words:
            case "112", []:
                return self.hostname
            case "112", [name]:
                self.hostname = name
                return "ok"
            case "420", _:
                return {"hostname": self.hostname, "wifi": "ON", "FW ver": "3.0.0-stand-in"}
            case "444", ["RESTART"]:
                return "Now restarting..."
            case "800", _:
                return {**CAPABILITIES, "Hostname": self.hostname}
            case _:
                return None


def serve(_: Path, record: Record) -> None:
    board = Board()
    board.serve(record, username=USERNAME, password=board.password)
