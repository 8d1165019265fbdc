"""Promise 1: a program written against a release keeps working, and keeps its results."""

import json
import re

import numpy as np
import pytest
from closed_forms import misfit
from promises import surface
from promises.releases import HERE, RELEASES, UNRELEASED, copy_files, recorded
from promises.samples import FIELD_PIPES, RESULTS

import seisdmo

RECORDS = [*RELEASES, UNRELEASED]


@pytest.mark.parametrize("release", RECORDS)
def test_every_recorded_key_is_still_offered(release):
    now = surface.keys()
    for name, then in recorded(release, "keys.json").items():
        assert name in now, name
        assert now[name]["default"] == then["default"], name
        assert then["required"] or not now[name]["required"], name
        assert set(then["takes"]) <= set(now[name]["takes"]), name


def test_each_release_has_its_records():
    assert all(recorded(release, name) for release in RELEASES for name in ("keys.json", "python.json"))
    assert {path.name for path in HERE.glob("results/*") if path.suffix != ".npy"} == set(RESULTS)


def test_every_key_and_name_is_recorded():
    """So that nothing becomes public by accident. record.py adds the new ones."""
    assert set(surface.keys()) == {name for each in RECORDS for name in recorded(each, "keys.json")}
    assert set(seisdmo.__all__) <= {name for each in RECORDS for name in recorded(each, "python.json")}


@pytest.mark.parametrize("release", RECORDS)
def test_every_recorded_python_call_still_binds(release):
    now = surface.python_names()
    for name, then in recorded(release, "python.json").items():
        assert name in now, name
        if then is None:
            continue
        positional = [each for each in then if each[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
        assert now[name][: len(positional)] == positional, name
        assert all(each in now[name] for each in then), name
        assert all(default is not None for _, _, default in (each for each in now[name] if each not in then)), name
    assert issubclass(seisdmo.SeisdmoError, ValueError)


@pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
def test_python_results_match_their_samples():
    results = surface.python_results()
    assert len(results) == len(list(HERE.glob("results/python-*.npy")))
    for name, result in results.items():
        sample = np.load(HERE / "results" / f"python-{name}.npy")
        assert (result.shape, result.dtype) == (sample.shape, sample.dtype), name
        assert misfit(result, sample) < 1e-5, name


def words_and_numbers(text):
    """Numbers apart from the words between them, since their last digits vary with the processor."""
    number = r"-?\d+\.?\d*(?:e[+-]?\d+)?"
    return re.sub(number, "#", text), pytest.approx([float(word) for word in re.findall(number, text)], rel=1e-5)


@pytest.mark.parametrize("name", RESULTS)
def test_each_command_and_mode_matches_its_sample(sh, name):
    copy_files(sh.folder)
    made, sample = sh(RESULTS[name]).stdout, HERE / "results" / name
    assert sample.stat().st_size
    if name.endswith(".txt"):  # more may be said, but not less
        said = [words_and_numbers(line) for line in made.decode().splitlines()]
        for words, numbers in map(words_and_numbers, sample.read_text().splitlines()):
            assert (words, numbers.expected) in said, words
    elif name.endswith(".rsf"):
        (sh.folder / "made.rsf").write_bytes(made)
        check_same_dataset(seisdmo.read_cube("made.rsf"), seisdmo.read_cube(sample))
    else:
        assert made == sample.read_bytes()


def check_same_dataset(result, sample):
    assert (result.samples.shape, result.samples.dtype) == (sample.samples.shape, sample.samples.dtype)
    assert misfit(result.samples, sample.samples) < 1e-5
    for axis, expected in zip(result.axes, sample.axes, strict=True):
        assert (axis.label, axis.unit) == (expected.label, expected.unit)
        assert (axis.origin, axis.step) == pytest.approx((expected.origin, expected.step), rel=1e-9, abs=1e-9)
    assert bool(result.header.get("head")) == bool(sample.header.get("head"))
    with_paths = {"head", "head_checksum", "bins"}
    assert all(result.header.get(key) for key in with_paths if sample.header.get(key))
    for key in set(sample.header) - with_paths:
        words, numbers = words_and_numbers(sample.header[key])
        assert words_and_numbers(result.header.get(key, "")) == (words, numbers.expected), key


@pytest.mark.parametrize("name", FIELD_PIPES)
def test_the_field_pipes_match_their_projections(sh, data, name):
    then = json.loads((HERE / "field.json").read_text())[name]
    now = surface.projections(sh.samples(f"D={data}; {FIELD_PIPES[name]}"))
    assert np.sqrt(np.mean(np.subtract(now, then) ** 2)) < 1e-5 * then[0]
