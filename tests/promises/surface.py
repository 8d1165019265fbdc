"""Describes the installed release's commands and Python names, in terms that JSON can hold."""

import importlib
import inspect

import numpy as np
from promises.releases import folder_of

import seisdmo
import seisdmo.scons
from seisdmo_cli.group import COMMANDS, FILTERS

_PROBES = ("0", "1", "-1", "2.5", "-2.5", "1,2", "y", "n", "yes", "word", "", "0/2", "gray", "color")


def program(name):
    return importlib.import_module(f"seisdmo_cli.{name}").program


def takes(key, word):
    try:
        key.type.convert(word, key, None)
    except seisdmo.SeisdmoError:
        return False
    return True


def keys_of(name):
    """Each key's default, whether it is required, and which sorts of word it takes."""
    return {
        key.name: {
            "default": key.stated,
            "required": key.needed,
            "takes": sorted(word for word in {*_PROBES, *choices(key)} if takes(key, word)),
        }
        for key in program(name).params
    }


def choices(key):
    return key.type.name.split("|") if "|" in key.type.name else []


def commands():
    return {name: keys_of(name) for name in (*FILTERS, *COMMANDS)}


def keys():
    return {f"{command} {key}": entry for command, own in commands().items() for key, entry in own.items()}


def parameters_of(function):
    """[name, kind, default] of each; the default is None where the argument is required."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def public_objects():
    """The public names, and an instance of each class, whose attributes count too."""
    time, x = seisdmo.Axis(40, 0, 0.004), seisdmo.Axis(4, 0, 10.0)
    geometry, grid = seisdmo.Geometry([[0, 0]], [[20, 0]]), seisdmo.Grid(x)
    migration = seisdmo.TimeSliceMigration(time, x, velocity=2000)
    instances = {
        "Axis": x,
        "AzimuthMoveout": seisdmo.AzimuthMoveout(time, x, h1=10, h2=0),
        "Cube": seisdmo.Cube(np.zeros(4), [x]),
        "DipMoveout": seisdmo.DipMoveout(time, geometry, grid, velocity=2000),
        "Geometry": geometry,
        "Grid": grid,
        "Kirchhoff": seisdmo.Kirchhoff(time, x, velocity=2000),
        "TimeSliceMigration": migration,
        "Traces": seisdmo.read_segy(folder_of("993ebc3") / "shots.sgy"),
        "TimeSliceMigration.grow()": migration.grow(np.zeros(migration.dimsd)),
    }
    names = {name: getattr(seisdmo, name) for name in seisdmo.__all__}
    return names | {f"scons.{name}": getattr(seisdmo.scons, name) for name in seisdmo.scons.__all__}, instances


def python_names():
    """Parameters of everything that can be called; None for what is only read or caught."""
    names, instances = public_objects()
    found = {
        name: None if isinstance(value, type) and issubclass(value, Exception) else parameters_of(value)
        for name, value in names.items()
    }
    for name, instance in instances.items():
        for member in (member for member in dir(instance) if not member.startswith("_")):
            value = getattr(instance, member)
            found[f"{name}.{member}"] = parameters_of(value) if inspect.ismethod(value) else None
    return found


def python_results():
    """A small result of each public operator."""
    rng = np.random.default_rng(0)
    time, x, y = seisdmo.Axis(50, 0.1, 0.004), seisdmo.Axis(6, 0, 20.0), seisdmo.Axis(3, 0, 25.0)
    geometry = seisdmo.Geometry(*rng.uniform(-30, 130, (2, 12, 2)), live=np.arange(12) != 3, mute=0.13)
    grid, velocity = seisdmo.Grid(x, y, 10.0), np.linspace(1500, 2500, time.n)
    operators = {
        "amo": seisdmo.AzimuthMoveout(time, x, y, h1=50, az1=20, h2=30, az2=80),
        "dmo": seisdmo.DipMoveout(time, geometry, grid, velocity=velocity),
        "kirchhoff": seisdmo.Kirchhoff(time, x, velocity=velocity),
        "slices": seisdmo.TimeSliceMigration(time, x, y, velocity=velocity),
    }
    results = {"fold": operators["dmo"].fold()}
    for name, operator in operators.items():
        results[f"{name}-forward"] = operator.forward(rng.standard_normal(operator.dims))
        results[f"{name}-adjoint"] = operator.adjoint(rng.standard_normal(operator.dimsd))
    results["grown"] = operators["slices"].grow(rng.standard_normal((3, 6, 50))).widen(60)
    traces = np.tile(np.sin(150 * time.values), (12, 1))
    results["semblance"] = seisdmo.semblance_scan(traces, time, geometry, grid, seisdmo.Axis(3, 1500, 500), nh=3)
    results["regularized"] = seisdmo.regularize_traces(traces, time, geometry, grid, niter=2, fmax=60)
    return results | chain_results()


def chain_results():
    """A small result of each method of Traces."""
    raw = seisdmo.read_segy(folder_of("993ebc3") / "shots.sgy").header(gelev=30, sstat="trace", kill="trace==5")
    shots = raw.select("trace>1", sort="-offset").gain(tpow=1).bandpass(10, 60).mute(v=2500, t0=0.04)
    shots = shots.statics(datum=20, vrep=1800)
    grid = {"dx": 100, "dy": 100, "rotate": 20}
    scan = shots.scan(seisdmo.Axis(4, 1600, 250), nh=3, nx=2, ny=1, **grid)
    made = {
        "conditioned": shots,
        "scan": scan,
        "picks": seisdmo.pick_velocities(seisdmo.read_cube(folder_of("993ebc3") / "scan.rsf")),
        "stack": shots.nmo(2000, smute=2).bin(**grid),
        "gathers": shots.pstm(2000, offsets=seisdmo.Axis(2, 30, 60), **grid),
    }
    return {f"traces-{name}": each.samples for name, each in made.items()}


def projections(samples):
    """The norm, then the products with eight seeded noises. An error moves each by about its own norm."""
    flat = samples.astype(np.float64).ravel()
    return [float(np.linalg.norm(flat)), *(np.random.default_rng(0).standard_normal((8, flat.size)) @ flat).tolist()]
