"""What each kind of real device provides."""

import json
import sys
import urllib.request
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

USERNAME = "owner"
PASSWORD = "spare hotend drawer"


@dataclass
class Device(ABC):
    data: Path
    port: int

    @abstractmethod
    def configure(self) -> None:
        """Writes the device's settings into its data folder."""

    @abstractmethod
    def serve(self) -> None:
        """Runs the device until it stops."""

    @abstractmethod
    def key_once_ready(self) -> str:
        """The device's API key. Raises while it is still starting."""

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def call(self, path: str, body: object = None, headers: dict[str, str] | None = None) -> Any:
        request = urllib.request.Request(
            self.url + path,
            None if body is None else json.dumps(body).encode(),
            {"Content-Type": "application/json", **(headers or {})},
        )
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(request, timeout=10) as response:
            return json.load(response)


def run_program(name: str, *arguments: str) -> None:
    """Runs an installed console script in this process."""
    sys.argv = [name, *arguments]
    sys.exit(entry_points(group="console_scripts")[name].load()())
