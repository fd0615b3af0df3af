"""What has reached a stand-in, for a test to read."""

import json
from pathlib import Path


class Record:
    def __init__(self, path: Path) -> None:
        # Unbuffered, so that a line is whole and visible as soon as it is added.
        self.file = path.open("wb", buffering=0)

    def add(self, **request: object) -> None:
        self.file.write(json.dumps(request).encode() + b"\n")
