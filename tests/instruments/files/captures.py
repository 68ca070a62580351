"""802.11 frames and capture files, built from their published layouts."""

import struct


def octets(address):
    return bytes.fromhex(address.replace(":", ""))


def data(receiver, transmitter):
    return b"\x08\x00\x2c\x00" + octets(receiver) + octets(transmitter) * 2 + b"\0\0payload"


def ack(receiver):
    return b"\xd4\x00\x00\x00" + octets(receiver)


def pcap(packets, link_type=105, order="<", nano=False, step_us=50):
    magic = 0xA1B23C4D if nano else 0xA1B2C3D4
    parts = [struct.pack(order + "I2H4I", magic, 2, 4, 0, 0, 65535, link_type)]
    for number, packet in enumerate(packets):
        seconds, us = divmod(number * step_us, 10**6)
        ticks = us * 1000 if nano else us
        parts += [struct.pack(order + "4I", seconds, ticks, len(packet), len(packet)), packet]
    return b"".join(parts)


def pcapng(packets, link_type=105, order="<", nano=False, step_us=50):
    """The packets are on its second interface, beside an Ethernet one."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    options = struct.pack(order + "2H5s3x2HB3x4x", 2, 5, b"wlan0", 9, 1, 9) if nano else b""
    parts = [
        block(0x0A0D0D0A, struct.pack(order + "I2Hq", 0x1A2B3C4D, 1, 0, -1)),
        block(1, struct.pack(order + "2HI", 1, 0, 0)),
        block(1, struct.pack(order + "2HI", link_type, 0, 0) + options),
        block(6, struct.pack(order + "5I", 0, 0, 0, 20, 20) + bytes(20)),
    ]
    for number, packet in enumerate(packets):
        high, low = divmod(number * step_us * (1000 if nano else 1), 2**32)
        head = struct.pack(order + "5I", 1, high, low, len(packet), len(packet))
        parts.append(block(6, head + packet))
    return b"".join(parts)
