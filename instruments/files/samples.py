"""A sparse waveform as dense blocks, and complex samples as the bytes of a raw format."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instruments.waveform import Samples, Waveform

BLOCK_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Coding:
    """I then Q. Magnitude 1 is written as the largest positive number, which never wraps."""

    number: str  # a NumPy type, with its byte order

    @property
    def sample_bytes(self) -> int:
        return 2 * np.dtype(self.number).itemsize

    def encode(self, samples: Samples) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if np.dtype(self.number).kind == "f":
            return parts.astype(self.number).tobytes()
        top = np.iinfo(np.dtype(self.number)).max
        return bytes(np.clip(np.rint(parts * top), -top, top).astype(self.number).tobytes())

    def decode(self, data: bytes) -> Samples:
        """Full scale is the most negative number, as SigMF and the radios' drivers have it."""
        kind = np.dtype(self.number)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.frombuffer(data, kind).astype(np.float32)
        if kind.kind != "f":
            half = 2.0 ** (8 * kind.itemsize - 1)
            parts -= half if kind.kind == "u" else 0.0
            parts /= half
        return parts.view(np.complex64)


# By their names in SigMF.
CODINGS = {"ci8": Coding("i1"), "cu8": Coding("u1")} | {
    f"c{kind}{bits}_{order}": Coding(f"{mark}{kind}{bits // 8}")
    for kind, bits in (("f", 32), ("f", 64), ("i", 16), ("i", 32), ("u", 16), ("u", 32))
    for order, mark in (("le", "<"), ("be", ">"))
}
CI16_LE, CI16_BE, CI8 = CODINGS["ci16_le"], CODINGS["ci16_be"], CODINGS["ci8"]


@dataclass(frozen=True)
class Layout:
    """Where a file's samples lie, and what it says of them."""

    path: Path
    datatype: str
    first_byte: int
    byte_count: int
    rate_hz: float | None = None
    centre_hz: float | None = None


def dense_blocks(waveform: Waveform, size: int, length: int) -> Iterator[Samples | int]:
    """The first `length` samples, `size` at a time. A block of zeros is just its length."""
    snippets, first = waveform.snippets, 0
    for start in range(0, length, size):
        stop = min(start + size, length)
        while first < len(snippets) and snippets[first].stop <= start:
            first += 1
        if first == len(snippets) or snippets[first].start >= stop:
            yield stop - start
            continue
        block = np.zeros(stop - start, np.complex64)
        for snippet in snippets[first:]:
            if snippet.start >= stop:
                break
            low, high = max(snippet.start, start), min(snippet.stop, stop)
            part = snippet.samples[low - snippet.start : high - snippet.start]
            block[low - start : high - start] = part
        yield block


def coded_blocks(
    waveform: Waveform, coding: Coding, length: int, size: int = BLOCK_SAMPLES
) -> Iterator[bytes]:
    """The waveform, followed by zeros up to `length` samples."""
    zeros = bytes(size * coding.sample_bytes)
    for block in dense_blocks(waveform, size, length):
        if isinstance(block, int):
            yield zeros[: block * coding.sample_bytes]
        else:
            yield coding.encode(block)
