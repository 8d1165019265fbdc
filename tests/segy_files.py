"""SEG-Y files, written without the package."""

import struct
import warnings

import closed_forms
import numpy as np

from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.source import Source
from seisdmo.runtime.resources import Resources
from seisdmo.steps.segyread import Joined

SAMPLES = closed_forms.noise((6, 20))
REVISION_2 = [(3501, "B", 2), (3297, "I", 0x01020304)]
END_TEXT = "((SEG: EndText))".ljust(3200).encode("cp037")


def segy(binary=(), trace=(), order=">", texts=b"", samples=None, text=None, only=None, extra=b""):
    """A small file written without the package. Fields are (byte, struct code, value or one for each trace)."""
    samples = SAMPLES.astype(order + "f4") if samples is None else samples
    head = bytearray((text or "C 1 A TEST".ljust(3200).encode("cp037")) + bytes(400))
    for byte, code, value in [(3217, "H", 4000), (3221, "H", samples.shape[1] % 65536), (3225, "h", 5), *binary]:
        struct.pack_into(order + code, head, byte - 1, value)
    body = b""
    for number, row in enumerate(samples):
        header = bytearray(240)
        usual = [
            (115, "H", row.size % 65536),
            (117, "H", 4000),
            (73, "i", 1000 + number),
            (81, "i", 1100 + number),
            (37, "i", 100),
        ]
        for byte, code, value in usual + list(trace if only in (None, number) else ()):
            struct.pack_into(order + code, header, byte - 1, value[number] if np.ndim(value) else value)
        body += header + extra + row.tobytes()
    return bytes(head) + texts + body


def extension(order=">", fields=(), name=b"SEG00001"):
    """One of revision 2's extra trace headers."""
    header = bytearray(232) + name
    for byte, code, value in fields:
        struct.pack_into(order + code, header, byte - 1, value)
    return bytes(header)


def ibm_words(values):
    """Normalised IBM floats, as unsigned integers."""
    values = np.asarray(values, np.float64)
    power = np.floor(np.log2(np.abs(values) + (values == 0)) / 4).astype(np.int64) + 1
    fraction = (np.abs(values) / 16.0**power * 2**24).astype(np.int64)
    return np.where(values == 0, 0, (values < 0) * 2**31 + (power + 64) * 2**24 + fraction)


def ricker(times, nt=200):
    """A 25 Hz wavelet at each of these times, sampled at 4 ms."""
    return closed_forms.ricker(0.004 * np.arange(nt) - np.reshape(times, (-1, 1)))


class Read:
    """All that the package's reader makes of these bytes."""

    def __init__(self, folder, content, block=4, **options):
        path = folder / "read.sgy"
        path.write_bytes(content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            file = SegyInput(Source.open(str(path)), **options)
            self.time, self.mutes = file.time, Joined([lambda: file], None, Resources()).tfile(None)[0]["mutes"]
            self.rows = np.concatenate(list(file.headers(block)))
            self.samples = np.concatenate(list(file.samples(block)))
        self.warnings = [str(warning.message) for warning in caught]
