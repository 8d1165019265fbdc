"""Revision 2 and 2.1, sample formats that are marked wrongly, and files that are not one SEG-Y file."""

import gzip
import struct

import numpy as np
import pytest
from closed_forms import noise
from hypothesis import given, settings
from hypothesis import strategies as st
from segy_files import END_TEXT, REVISION_2, SAMPLES, Read, extension, ibm_words, ricker, segy

from seisdmo import SeisdmoError, read_cube
from seisdmo.formats.segy.samples import ibm_values, to_float
from seisdmo.formats.segy.trace_keys import INDEX

STANZA = "((SEG: Processing History))".ljust(3200).encode("ascii")
SOUND = {
    "survey type": segy([*REVISION_2, (3502, "B", 1), (3509, "H", 1)]),
    "counted trailer": segy([*REVISION_2, (3513, "Q", 6), (3521, "Q", 3600), (3529, "i", 1)]) + END_TEXT,
    "uncounted trailers": segy([*REVISION_2, (3529, "i", -1)]) + STANZA + END_TEXT,
    "extra header": segy([*REVISION_2, (3507, "I", 1)], extra=extension()),
    "fewer extra headers than the most": segy([*REVISION_2, (3507, "I", 3)], extra=extension(fields=[(157, "H", 1)])),
    "first trace after padding": segy([*REVISION_2, (3521, "Q", 4096)], texts=bytes(496)),
    "revision bytes swapped": segy([(3501, "H", 0x0201), (3507, "H", 1)], order="<", extra=extension("<")),
}


@pytest.mark.parametrize("name", SOUND)
def test_revision_2_reads_in_silence(sh, name):
    (sh.folder / "in.sgy").write_bytes(SOUND[name])
    assert sh("cat in.sgy | seisdmo segyread tfile=h.rsf > out.rsf").messages == []
    assert np.array_equal(read_cube("out.rsf").samples, SAMPLES)
    assert read_cube("h.rsf").samples[:, INDEX["sx"]].tolist() == list(range(1000, 1006))


def test_the_extended_interval_is_exact(sh):
    (sh.folder / "in.sgy").write_bytes(segy([*REVISION_2, (3217, "H", 62), (3273, "d", 62.5)], [(117, "H", 62)]))
    assert sh("seisdmo segyread < in.sgy > out.rsf").messages == []
    assert read_cube("out.rsf").axes[0].step == 6.25e-05


@settings(max_examples=300)
@given(
    order=st.sampled_from("<>"),
    minor=st.integers(0, 1),
    traces=st.integers(1, 30),
    ns=st.sampled_from([1, 20, 40, 60, 100, 140, 333, 740, 70000]),  # some make a trace divide a 3200-byte record
    extras=st.integers(0, 3),
    texts=st.integers(0, 2),
    trailers=st.lists(st.sampled_from([STANZA, END_TEXT, b"((END))".ljust(20).ljust(3200, b"\0")]), max_size=3),
    counted=st.sets(st.sampled_from(["texts", "trailers", "traces", "offset"])),
    interval=st.sampled_from([0.25, 62.5, 1000 / 3, 4000, 100000]),
)
def test_every_mixture_of_the_new_forms(
    tmp_path_factory, order, minor, traces, ns, extras, texts, trailers, counted, interval
):
    samples = noise((min(traces, 3) if ns > 65535 else traces, ns)).astype(order + "f4")
    whole = round(interval) % 65536
    fields = [
        *REVISION_2,
        (3502, "B", minor),
        *([(3507, "H", extras), (3509, "H", 2)] if minor else [(3507, "I", extras)]),
        (3217, "H", whole),
        (3269, "I", ns),
        (3273, "d", interval),
        (3505, "h", texts if "texts" in counted or not texts else -1),
        (3513, "Q", len(samples) * ("traces" in counted)),
        (3521, "Q", (3600 + 3200 * texts) * ("offset" in counted)),
        (3529, "i", len(trailers) if "trailers" in counted else -1),
    ]
    extra = b"".join(extension(order, name=b"SEG00001" if n == 0 else b"VENDOR01") for n in range(extras))
    before = STANZA * (texts - 1) + END_TEXT * (texts > 0)
    content = segy(fields, [(117, "H", whole)], order, before, samples, extra=extra) + b"".join(trailers)
    read = Read(tmp_path_factory.getbasetemp(), content)
    assert np.array_equal(read.samples, samples) and read.warnings == []
    assert read.time.step == pytest.approx(interval / 1e6, rel=1e-12)
    assert read.rows[-1, INDEX["sx"]] == 999 + len(samples)


@pytest.mark.parametrize("traces", [0, 6])
@pytest.mark.parametrize("count", [2, -1])
def test_trailers_may_be_binary(tmp_path, count, traces):
    trailers = np.random.default_rng(0).bytes(6400)
    read = Read(tmp_path, segy([*REVISION_2, (3513, "Q", traces), (3529, "i", count)]) + trailers)
    assert np.array_equal(read.samples, SAMPLES) and read.warnings == []


MANY = noise((30, 20)).astype(">f4")  # ten of these traces are as long as a trailer
CONTRADICTED = {
    "claims 1 trailer records and ends with 0": segy([*REVISION_2, (3529, "i", 1)], samples=MANY),
    "claims 0 trailer records and ends with 1": segy(REVISION_2, samples=MANY) + END_TEXT,
    "claims 40 traces and holds 30": segy([*REVISION_2, (3513, "Q", 40)], samples=MANY),
    "claims 20 traces and holds 30": segy([*REVISION_2, (3513, "Q", 20), (3529, "i", -1)], samples=MANY),
    "after byte 3700": segy([*REVISION_2, (3521, "Q", 3700)], samples=MANY),
    "extended interval of 2000": segy([*REVISION_2, (3273, "d", 2000)], samples=MANY),
    "which is junk": segy([*REVISION_2, (3273, "d", np.nan)], samples=MANY),
}


@pytest.mark.parametrize("words", CONTRADICTED)
def test_a_wrong_count_loses_no_trace(tmp_path, words):
    read = Read(tmp_path, CONTRADICTED[words])
    assert np.array_equal(read.samples, MANY)
    assert len(read.warnings) == 1 and words in read.warnings[0]


def test_the_extension_overrides_coordinates_and_interval(tmp_path):
    extra = extension(fields=[(105, "d", 6780000.25), (129, "d", -250.0), (145, "d", 4000.5)])
    read = Read(tmp_path, segy([*REVISION_2, (3507, "I", 1)], extra=extra))
    words = [INDEX[key] for key in ("scalco", "sx", "sy", "offset")]
    assert read.rows[2, words].tolist() == [-100, 100200, 678000025, -250]
    assert read.time.step == pytest.approx(0.0040005, rel=1e-12)


def with_extras(count):
    extra = extension(fields=[(157, "H", count)]) + extension(name=b"VENDOR01") * (count - 1)
    return segy([*REVISION_2, (3507, "I", 2)], extra=extra)


SEG2 = struct.pack("<4H", 0x3A55, 1, 96, 24) + np.random.default_rng(1).bytes(9000)
SEGD = bytes.fromhex("01238058") + np.random.default_rng(2).bytes(9000)
EVEN = segy(samples=noise((200, 240)).astype(">f4"))  # its file header is three traces long
REFUSED = {
    "SEG-2": (SEG2, "SEG-2", "seisdmo segyread"),
    "SEG-D": (SEGD, "SEG-D", "convert"),
    "SEG-D with a label": (b"   1SD2.1RECORD".ljust(128) + SEGD, "SEG-D", "convert"),
    "tape label": (b"   1SY1.0RECORD".ljust(128) + segy(), "tape label", "tail -c +129"),
    "gzip": (gzip.compress(segy()), "gunzip"),
    "concatenated": (segy() * 2, "concatenated", f"head -c {len(segy())}"),
    "concatenated, in step": (EVEN * 2, "concatenated", f"head -c {len(EVEN)}"),
    "concatenated, unlike": (segy() + EVEN, "concatenated", f"head -c {len(segy())}"),
    "concatenated, with trailers": (SOUND["counted trailer"] * 2, "concatenated", f"head -c {len(segy()) + 3200}"),
    "concatenated, like a trailer": (
        segy([*REVISION_2, (3529, "i", -1)]) + segy(samples=noise((7, 40)).astype(">f4")),
        "concatenated",
    ),
    "concatenated, with blank texts": (segy(text=bytes(3200)) * 3, "concatenated"),
    "varying extra headers": (with_extras(1) + with_extras(2)[3600:], "trace 7 has 2", "export"),
    "bytes swapped in pairs": (segy([(3297, "I", 0x02010403)]), "swapped in pairs"),
    "format 0": (segy([(3225, "h", 0)]), "format code 0", "format=5"),
    "format of another width": (segy([(3225, "h", 3)]), "format="),
}


@pytest.mark.parametrize("name", REFUSED)
def test_other_files_are_named(sh, name):
    content, *words = REFUSED[name]
    (sh.folder / "in.sgy").write_bytes(content)
    sh.refuses("seisdmo segyread < in.sgy", *words)


WAVELETS = ricker(0.3 + 0.0013 * np.arange(40))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [0, 1, 3, 4])
def test_format_overrides_the_code(sh, code, order):
    (sh.folder / "in.sgy").write_bytes(segy([(3225, "h", code)], order=order, samples=WAVELETS.astype(order + "f4")))
    assert sh("seisdmo segyread format=5 < in.sgy > out.rsf").messages == []
    assert np.array_equal(read_cube("out.rsf").samples, WAVELETS.astype(np.float32))


def test_ieee_marked_as_ibm_is_warned_of_until_confirmed(sh):
    (sh.folder / "in.sgy").write_bytes(segy([(3225, "h", 1)], samples=WAVELETS.astype(">f4")))
    (message,) = sh("seisdmo segyread < in.sgy > out.rsf").messages
    assert "look like IEEE" in message and "format=5" in message
    assert sh("seisdmo segyread format=1 < in.sgy > out.rsf").messages == []


@given(
    seed=st.integers(0, 99),
    power=st.floats(-12, 12),
    kind=st.sampled_from(["noise", "wavelets", "counts"]),
    stored=st.sampled_from([1, 5]),
    marked=st.sampled_from([1, 5]),
    order=st.sampled_from("<>"),
)
@settings(max_examples=200)
def test_the_kind_of_float_is_told(tmp_path_factory, seed, power, kind, stored, marked, order):
    values = {
        "noise": 10**power * noise((12, 200), seed),
        "wavelets": 10**power * ricker(0.3 + 0.1 * noise((40,), seed)),
        "counts": np.rint(3000 * noise((12, 200), seed)),
    }[kind].astype(np.float32)
    samples = values.astype(order + "f4") if stored == 5 else ibm_words(values).astype(order + "u4")
    read = Read(tmp_path_factory.getbasetemp(), segy([(3225, "h", marked)], order=order, samples=samples))
    assert [f"format={stored}" in message for message in read.warnings] == [True] * (stored != marked)


@pytest.mark.parametrize("counts", [np.rint(30000 * WAVELETS), np.rint(3000 * noise((20, 200)))])
def test_unnormalised_ibm_floats_raise_no_alarm(tmp_path, counts):
    words = (counts < 0) * 2**31 + 0x46000000 + np.abs(counts).astype(np.int64)
    read = Read(tmp_path, segy([(3225, "h", 1)], samples=words.astype(">u4")))
    assert np.array_equal(read.samples, counts) and read.warnings == []


def test_velocities_raise_no_alarm(tmp_path):
    velocities = np.linspace(2400, 4000, 2000).reshape(10, 200)
    assert Read(tmp_path, segy(samples=velocities.astype(">f4"))).warnings == []


def test_public_files_raise_no_alarm_unless_misread(tmp_path, data):
    paths = [*data.glob("*.s*gy"), *(data / "segy").iterdir()]
    assert len(paths) > 3
    for path in paths:
        assert not any("floats" in message for message in Read(tmp_path, path.read_bytes(), 99, dt=0.004).warnings)
    for name, wrong, right in [("31_81_PR.sgy", 5, 1), ("viking_small.segy", 5, 1), ("east_texas.sgy", 1, 5)]:
        messages = Read(tmp_path, (data / name).read_bytes(), 99, code=wrong).warnings
        assert any(f"format={right}" in message for message in messages), name


@given(position=st.integers(3260, 3531), junk=st.binary(min_size=1, max_size=8))
@settings(max_examples=200)
def test_junk_in_the_new_fields_never_misreads_samples(tmp_path_factory, position, junk):
    content = bytearray(segy(REVISION_2, samples=MANY))
    content[position : position + len(junk)] = junk
    try:
        assert np.array_equal(Read(tmp_path_factory.getbasetemp(), bytes(content)).samples, MANY)
    except SeisdmoError as refusal:
        assert "; " in str(refusal)


def test_ibm_floats_of_every_exponent_are_rounded_as_the_formula_says():
    words = np.random.default_rng(0).integers(0, 2**32, (300, 700), np.uint32)
    words[::2] &= 0xFF000FFF  # unnormalised
    with np.errstate(over="ignore"):
        expected = ibm_values(words).astype(np.float32)
    assert to_float(words.astype(">u4"), 1).tobytes() == expected.tobytes()
