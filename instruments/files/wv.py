"""Rohde & Schwarz waveform files (.wv)."""

from collections.abc import Iterator

from instruments.files.samples import CI16_LE, coded_blocks
from instruments.waveform import Waveform

# A generator repeats a shorter waveform until it is this long, which would add pulses.
MIN_SAMPLES = 512


def wv_samples(waveform: Waveform) -> int:
    return max(waveform.length, MIN_SAMPLES)


def wv_blocks(waveform: Waveform, comment: str = "") -> Iterator[bytes]:
    """The file, piece by piece. A pulse's flat top comes out at the generator's set level.

    That needs level offsets of 0 dB: the true RMS of a pulse train would raise it by 30 dB or so.
    """
    count = wv_samples(waveform)
    tags = {
        "TYPE": "SMU-WV,0",
        "COMMENT": comment.replace("{", "(").replace("}", ")"),
        "CLOCK": f"{waveform.rate_hz:.15g}",
        "LEVEL OFFS": "0.0,0.0",
        "SAMPLES": str(count),
    }
    header = "".join(f"{{{name}:{value}}}" for name, value in tags.items() if value)
    yield f"{header}{{WAVEFORM-{4 * count + 1}:#".encode("ascii", "replace")
    yield from coded_blocks(waveform, CI16_LE, count)
    yield b"}"


def encode_wv(waveform: Waveform) -> bytes:
    return b"".join(wv_blocks(waveform))
