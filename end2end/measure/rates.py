"""Requests a second, by wrk with 16 connections."""

import re
import statistics
import subprocess

from programs import free_ports
from rig import PASSWORD, Moonraker, Postern, Rig, call, report

ROUNDS = 3
SECONDS = 3
SMALL_GET = "/printer/objects/list"

Load = tuple[int, str, str]


def wrk(port: int, path: str, header: str) -> float:
    command = ["wrk", "-t1", "-c16", f"-d{SECONDS}s", "-H", header]
    printed = subprocess.check_output([*command, f"http://127.0.0.1:{port}{path}"], text=True)
    rate = re.search(r"Requests/sec:\s*(\S+)", printed)
    if not rate or "Non-2xx" in printed or "Socket errors" in printed:
        raise RuntimeError(f"not every request succeeded:\n{printed}")
    return float(rate[1])


def rates(loads: list[Load]) -> list[float]:
    """They take turns, so that a busy moment of the machine's falls on all alike."""
    rounds = [[wrk(*load) for load in loads] for _ in range(ROUNDS)]
    return [statistics.median(each) for each in zip(*rounds, strict=True)]


def bearer(port: int, username: str, password: str) -> str:
    login, _ = call(port, "POST", "/access/login", {"username": username, "password": password})
    return f"Authorization: Bearer {login['result']['token']}"


def credentials(postern: Postern) -> dict[str, str]:
    return {
        "JWT": bearer(postern.port, "ada", PASSWORD),
        "key": f"X-Api-Key: {postern.key}",
        "cookie": f"Cookie: {postern.cookie()}",
    }


def identity(rig: Rig) -> None:
    peer, postern = Moonraker(rig, "peer"), Postern(rig, "identity")
    postern.serve()
    headers = credentials(postern)
    token = bearer(peer.port, peer.owner["username"], peer.owner["password"])
    loads = [(postern.port, "/access/user", header) for header in headers.values()]
    theirs, *ours = rates([(peer.port, "/access/user", token), *loads])
    report("GET /access/user: Moonraker, JWT", f"{theirs:,.0f}/s")
    for name, rate in zip(headers, ours, strict=True):
        figure = f"{rate:,.0f}/s, {rate / theirs:.1f}x"
        report(f"GET /access/user: Postern, {name}", figure, "25x", rate >= 25 * theirs)


def small_device(rig: Rig) -> int:
    [device] = free_ports(1)
    rig.nginx(
        "device",
        1,
        device,
        f"""server {{
            listen 127.0.0.1:{device};
            default_type application/json;
            location = /auth {{ return 204; }}
            location / {{ return 200 '{{"result":{{"objects":["webhooks","extruder"]}}}}'; }}
        }}""",
    )
    return device


def door(rig: Rig) -> None:
    device, (plain, asking) = small_device(rig), free_ports(2)
    rig.nginx(
        "proxy",
        2,
        asking,
        f"""upstream device {{
            server 127.0.0.1:{device}; keepalive 64; keepalive_requests 1000000000;
        }}
        proxy_http_version 1.1; proxy_set_header Connection "";
        server {{ listen 127.0.0.1:{plain}; location / {{ proxy_pass http://device; }} }}
        server {{
            listen 127.0.0.1:{asking};
            location / {{ auth_request /auth; proxy_pass http://device; }}
            location = /auth {{ internal; proxy_pass http://device; proxy_pass_request_body off; }}
        }}""",
    )
    postern = Postern(rig, "door")
    port = postern.add_door("voron", "moonraker", device, "0123456789abcdef0123456789abcdef")
    postern.serve()
    key = f"X-Api-Key: {postern.key}"
    bare, asked, ours = rates([(each, SMALL_GET, key) for each in (plain, asking, port)])
    report("A small GET: nginx; with auth_request", f"{bare:,.0f}/s; {asked:,.0f}/s")
    figure = f"{ours:,.0f}/s, {ours / bare:.2f}x; {ours / asked:.2f}x"
    report("A small GET: a door", figure, "1x auth_request", ours >= asked)
