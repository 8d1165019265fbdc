"""What segyread makes of the fields muts and mute: a header never erases live samples."""

import shutil

import numpy as np
import pytest
from closed_forms import noise
from hypothesis import given, settings
from hypothesis import strategies as st
from segy_files import Read, ricker, segy

from seisdmo import Axis, read_cube
from seisdmo.core.description import Description
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.segy.mutes import mute_times
from seisdmo.formats.segy.output import SegyEncoder
from seisdmo.formats.segy.text_header import numbered
from seisdmo.formats.segy.trace_keys import INDEX

MS = 4 * np.arange(200)
LIVE = noise((12, 200))


def muted(muts, mute, samples, words=(), binary=()):
    return segy(binary, [(111, "h", muts), (113, "h", mute), *words], samples=samples.astype(">f4"))


def filtered(samples):
    response = np.interp(np.fft.rfftfreq(200, 0.004), [5, 12, 50, 70], [0, 1, 1, 0])
    return np.fft.irfft(np.fft.rfft(samples) * response)


def erased(rows, convention):
    top, end, gap_start, gap_end = (times[:, None] for times in mute_times(rows, convention, False))
    time = MS / 1000
    return (time < top) | (time > end) | ((time >= gap_start) & (time < gap_end))


FIRST_HALF = np.arange(12) < 6
DIRECT_WAVE = 50 * ricker([0.1] * 12) + ricker([0.5] * 12)
CASES = {
    "no mutes": (muted(0, 0, LIVE), "top"),
    "SEG-Y top": (muted(0, 200, LIVE * (MS >= 200)), "top"),
    "SEG-Y middle": (muted(200, 400, LIVE * ((MS < 200) | (MS >= 400))), "interval"),
    "SEG-Y bottom": (muted(600, 796, LIVE * (MS < 600)), "interval"),
    "SU top": (muted(200, 0, LIVE * (MS >= 200)), "top"),
    "SU top, rounded": (muted(201, 0, LIVE * (MS >= 200)), "top"),
    "SU top, finely sampled": (muted(25, 0, LIVE * (MS >= 392), [(117, "H", 250)], [(3217, "H", 250)]), "top"),
    "SU bottom": (muted(0, 600, LIVE * (MS < 600)), "su"),
    "SU bottom in an SU file": (muted(0, 600, LIVE * (MS < 600))[3600:], "su"),
    "SU both": (muted(200, 600, LIVE * (MS >= 200) * (MS < 600)), "su"),
    "taper between the fields": (muted(200, 220, LIVE * np.clip((MS - 200) / 20, 0, 1)), "start"),
    "scaled times": (muted(0, 6000, LIVE * (MS < 600), [(215, "h", -10)], [(3501, "B", 1)]), "su"),
    "delayed": (muted(0, 1600, LIVE * (MS < 600), [(109, "h", 1000)]), "su"),
    "a dead trace disagrees": (
        muted(0, 200, LIVE * ((MS >= 200) | ~FIRST_HALF[:, None]), [(29, "h", 2 - FIRST_HALF)]),
        "top",
    ),
    "filtered top": (muted(0, 200, filtered(LIVE * (MS >= 200))), "top", "faint"),
    "filtered bottom": (muted(0, 600, filtered(LIVE * (MS < 600))), "su", "faint"),
    "never applied": (muted(0, 200, LIVE), "none", "not used"),
    "never applied, after a strong direct wave": (muted(0, 160, DIRECT_WAVE + 1e-3 * LIVE), "none", "not used"),
    "never applied, over faint noise": (muted(0, 48, ricker([0.4] * 12) + 1e-3 * LIVE), "top", "faint"),
    "never applied, over a weak event": (
        muted(0, 400, ricker([0.6]) + 0.02 * ricker([0.2]) + 1e-4 * LIVE),
        "none",
        "not used",
    ),
    "never applied, and short": (muted(0, 16, ricker([0.4] * 12) + 0.05 * LIVE), "none", "not used"),
    "taper before mute": (muted(0, 200, LIVE * np.clip((MS - 180) / 20, 0, 1)), "none", "not used"),
    "traces disagree": (muted(0, 400, LIVE * ((MS >= 400) == FIRST_HALF[:, None])), "none", "not used"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_samples_show_the_convention(tmp_path, name):
    content, convention, *remarks = CASES[name]
    read = Read(tmp_path, content)
    assert read.mutes == convention
    assert len(read.warnings) == len(remarks) and all(map(str.__contains__, read.warnings, remarks))


def test_the_tfile_records_the_convention_or_the_key(sh):
    (sh.folder / "in.sgy").write_bytes(CASES["SU bottom"][0])
    sh("seisdmo segyread tfile=a.rsf < in.sgy > a; seisdmo segyread tfile=b.rsf mutes=none < in.sgy > b")
    assert [read_cube(name).header["mutes"] for name in ("a.rsf", "b.rsf")] == ["su", "none"]


def test_the_viking_shots_keep_their_top_mute(tmp_path, data):
    """Its 48 ms hold only the noise before the first arrivals."""
    assert Read(tmp_path, (data / "viking_small.segy").read_bytes(), 500).mutes == "top"


KINDS = {
    "none": lambda early, late: (0, 0, MS >= 0),
    "top": lambda early, late: (0, early, early <= MS),
    "middle": lambda early, late: (early, late, (early > MS) | (late <= MS)),
    "SU top": lambda early, late: (early, 0, early <= MS),
    "SU bottom": lambda early, late: (0, late, late > MS),
    "SU both": lambda early, late: (early, late, (early <= MS) & (late > MS)),
    "taper": lambda early, late: (early, late, np.clip((MS - early) / (late - early), 0, 1)),
    "unapplied": lambda early, late: (early, late, MS >= 0),
}


@settings(max_examples=150)
@given(kinds=st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=3), seed=st.integers(0, 999))
def test_no_mixture_erases_a_live_sample(tmp_path_factory, kinds, seed):
    random = np.random.default_rng(seed)
    traces = [KINDS[kind](*4 * random.integers([10, 110], [90, 190])) for kind in kinds for _ in range(4)]
    muts, mute, gains = (np.array(column) for column in zip(*traces, strict=True))
    samples = noise(gains.shape, seed) * gains
    read = Read(tmp_path_factory.getbasetemp(), muted(muts, mute, samples))
    assert not samples[erased(read.rows, read.mutes)].any()
    if len(set(kinds)) == 1 and kinds[0] != "taper":
        assert np.array_equal(erased(read.rows, read.mutes), gains == 0)


@pytest.mark.parametrize("keys", ["", "su=y"])
@pytest.mark.parametrize("name", ["SEG-Y top", "SEG-Y middle", "SU both", "taper between the fields", "never applied"])
def test_a_round_trip_keeps_the_fields_and_their_meaning(sh, name, keys):
    (sh.folder / "in.sgy").write_bytes(CASES[name][0])
    sh(f"seisdmo segyread tfile=a.rsf < in.sgy | seisdmo segywrite {keys} | seisdmo segyread tfile=b.rsf > out.rsf")
    before, after = read_cube("a.rsf"), read_cube("b.rsf")
    if keys and name == "SEG-Y top":  # SU keeps a top mute in muts
        before.samples[:, [INDEX["muts"], INDEX["mute"]]] = before.samples[:, [INDEX["mute"], INDEX["muts"]]]
    assert after.header["mutes"] == CASES[name][1] and np.array_equal(before.samples, after.samples)


def exported(read, mutes):
    encoder = SegyEncoder(Axis(200, 0.0, 0.004), mutes=mutes)
    return (
        encoder.file_header(Header("", ""), numbered([]), Description("m"))
        + encoder.traces(read.rows, False, read.samples, 0).tobytes()
    )


def test_a_chosen_convention_is_exported_but_never_erases(tmp_path):
    assert Read(tmp_path, exported(Read(tmp_path, CASES["SEG-Y top"][0]), "none")).mutes == "none"
    with pytest.warns(UserWarning, match="give mutes=su"):
        content = exported(Read(tmp_path, CASES["never applied"][0]), "su")
    assert Read(tmp_path, content).mutes == "none"


TOP, BOTTOM = "sumute key=tracl xmute=1,12 tmute=0.101,0.25", "sumute key=tracl xmute=1,12 tmute=0.703,0.5 mode=1"


@pytest.mark.skipif(not shutil.which("sumute"), reason="Seismic Unix is not on PATH")
@pytest.mark.parametrize(
    ("steps", "convention"),
    [
        (TOP, "top"),
        (f"{TOP} ntaper=10", "top"),
        (BOTTOM, "su"),
        (f"{BOTTOM} ntaper=10", "su"),
        (f"{TOP} | {BOTTOM}", "su"),
        (f"{TOP} | {BOTTOM} | sufilter f=5,12,50,70", "su"),
    ],
)
def test_seismic_unix_mutes(sh, steps, convention):
    (sh.folder / "in.su").write_bytes(segy([], [(1, "i", np.arange(1, 13))], "=", samples=LIVE)[3600:])
    sh(f"< in.su {steps} | seisdmo segyread tfile=h.rsf > out.rsf")
    assert read_cube("h.rsf").header["mutes"] == convention
