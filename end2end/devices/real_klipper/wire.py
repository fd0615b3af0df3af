"""The board's end of Klipper's serial protocol, on a pseudo-terminal."""

import contextlib
import os
import pty
import select
import tty
from collections.abc import Iterator
from pathlib import Path

SYNC = 0x7E
# A block is its length, a sequence number, the payload, two bytes of CRC, and SYNC.
FRAMING = 5
MAX_BLOCK = 64
WORD = 0xFFFFFFFF


def crc(data: bytes | bytearray) -> bytes:
    total = 0xFFFF
    for byte in data:
        byte ^= total & 0xFF
        byte ^= (byte & 0x0F) << 4
        total = ((byte << 8) | (total >> 8)) ^ (byte >> 4) ^ (byte << 3)
    return total.to_bytes(2, "big")


def encode(value: int | bytes) -> bytes:
    if isinstance(value, bytes):
        return bytes([len(value)]) + value
    value &= WORD
    if value < 0x60:
        return bytes([value])
    return bytes([(value >> shift) & 0x7F | 0x80 for shift in (28, 21, 14, 7)] + [value & 0x7F])


def take_number(payload: bytearray) -> int:
    byte = payload.pop(0)
    value = byte & 0x7F
    if byte & 0x60 == 0x60:
        value |= -0x20
    while byte & 0x80:
        byte = payload.pop(0)
        value = value << 7 | byte & 0x7F
    return value & WORD


class Wire:
    def __init__(self, link: Path) -> None:
        self.port, klippys_end = pty.openpty()
        tty.setraw(klippys_end)
        os.set_blocking(self.port, False)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(klippys_end))
        self.sequence = 0
        self.pending = bytearray()

    def send(self, *values: int | bytes) -> None:
        payload = b"".join(map(encode, values))
        block = bytes([len(payload) + FRAMING, 0x10 | self.sequence]) + payload
        # Nobody reads while klippy restarts.
        with contextlib.suppress(BlockingIOError):
            os.write(self.port, block + crc(block) + bytes([SYNC]))

    def receive(self, seconds: float) -> Iterator[bytearray]:
        """The payloads that arrive in order. Each block is acknowledged once it is dealt with."""
        if select.select([self.port], [], [], seconds)[0]:
            self.pending += os.read(self.port, 4096)
        while self.pending:
            length = self.pending[0]
            is_possible = FRAMING <= length <= MAX_BLOCK
            if is_possible and len(self.pending) < length:
                return
            block = self.pending[:length]
            if not is_possible or block[-1] != SYNC or block[-3:-1] != crc(block[:-3]):
                del self.pending[0]
                continue
            del self.pending[:length]
            if block[1] & 0x0F == self.sequence:
                self.sequence = (self.sequence + 1) & 0x0F
                yield block[2:-3]
            self.send()
