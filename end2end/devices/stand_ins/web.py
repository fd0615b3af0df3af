"""The web server under the stand-ins that speak HTTP."""

import base64
import contextlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from email.message import Message
from http.cookies import SimpleCookie
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from .record import Record


@dataclass
class Request:
    path: str
    # From the query and from a form.
    arguments: dict[str, str]
    headers: Message
    body: bytes

    def cookie(self, name: str) -> str | None:
        found = SimpleCookie(self.headers.get("Cookie", "")).get(name)
        return found.value if found else None

    def has_basic(self, name: str, password: str) -> bool:
        pair = base64.b64encode(f"{name}:{password}".encode()).decode()
        return self.headers["Authorization"] == f"Basic {pair}"


@dataclass
class Reply:
    body: bytes | Iterator[bytes]
    type: str = "text/plain"
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)


def json_reply(value: object, status: int = 200, cookie: str | None = None) -> Reply:
    headers = {"Set-Cookie": cookie} if cookie else {}
    return Reply(json.dumps(value).encode() + b"\n", "application/json", status, headers)


def page(name: str) -> Reply:
    return Reply(Path(__file__).with_name(name).read_bytes(), "text/html; charset=utf-8")


class Site(ABC):
    @abstractmethod
    def answer(self, request: Request) -> Reply: ...

    def serve(self, record: Record, **credential: str) -> None:
        site = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                record.add(method=self.command, target=self.path)
                url = urlsplit(self.path)
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                arguments = dict(parse_qsl(url.query))
                if self.headers.get_content_type() == "application/x-www-form-urlencoded":
                    arguments.update(parse_qsl(body.decode(errors="replace")))
                with contextlib.suppress(ConnectionError):
                    self.send(site.answer(Request(url.path, arguments, self.headers, body)))

            do_POST = do_GET

            def send(self, reply: Reply) -> None:
                self.send_response(reply.status)
                self.send_header("Content-Type", reply.type)
                self.send_header("Cache-Control", "no-store")
                for name, value in reply.headers.items():
                    self.send_header(name, value)
                self.end_headers()
                for chunk in [reply.body] if isinstance(reply.body, bytes) else reply.body:
                    self.wfile.write(chunk)

            def log_request(self, *_: object) -> None:
                """The record has it."""

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            url = f"http://127.0.0.1:{server.server_port}"
            print(json.dumps({"url": url, **credential}), flush=True)
            server.serve_forever()
