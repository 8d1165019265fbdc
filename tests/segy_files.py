"""SEG-Y files, written without the package."""

import struct

from closed_forms import noise

SAMPLES = noise((6, 20))


def segy(binary=(), trace=(), order=">", texts=b"", samples=None, text=None, only=None):
    """A small file written without the package. Fields are (byte, struct code, value)."""
    samples = SAMPLES.astype(order + "f4") if samples is None else samples
    head = bytearray((text or "C 1 A TEST".ljust(3200).encode("cp037")) + bytes(400))
    for byte, code, value in [(3217, "H", 4000), (3221, "H", samples.shape[1]), (3225, "h", 5), *binary]:
        struct.pack_into(order + code, head, byte - 1, value)
    body = b""
    for number, row in enumerate(samples):
        header = bytearray(240)
        usual = [
            (115, "H", row.size),
            (117, "H", 4000),
            (73, "i", 1000 + number),
            (81, "i", 1100 + number),
            (37, "i", 100),
        ]
        for byte, code, value in usual + list(trace if only in (None, number) else ()):
            struct.pack_into(order + code, header, byte - 1, value)
        body += header + row.tobytes()
    return bytes(head) + texts + body
