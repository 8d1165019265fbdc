"""What is known of a dataset beside its samples and its geometry, and the check that two inputs agree on it."""

import math
import re
from dataclasses import dataclass, replace

from .axes import METRES
from .errors import SeisdmoError, warn

GATHERS, STACK, MIGRATION, IMAGE_GATHERS = PRODUCTS = "gathers", "stack", "migration", "cig"
VELOCITY, FOLD, SEMBLANCE, ETA = "velocity", "fold", "semblance", "eta"
INTERCEPT, GRADIENT = AVO_TERMS = "intercept", "gradient"
FAST_AZIMUTH, ANISOTROPY = "azimuth", "anisotropy"  # of the moveout velocity
QUANTITIES = VELOCITY, FOLD, SEMBLANCE, ETA, *AVO_TERMS, FAST_AZIMUTH, ANISOTROPY
RMS, INTERVAL, AVERAGE = VTYPES = "rms", "interval", "average"
NORMAL, REVERSE = "normal", "reverse"  # SEG's polarities
_NAMES = {
    IMAGE_GATHERS: "common-image gathers",
    INTERCEPT: "AVO intercept",
    GRADIENT: "AVO gradient",
    FAST_AZIMUTH: "fast azimuth",
    ANISOTROPY: "azimuthal anisotropy",
}
_EPSG = re.compile(r"(?:EPSG\W*)?(\d{4,6})", re.IGNORECASE)
_SAME_HEIGHT = 0.01  # metres or feet
_SAME_VELOCITY = 1e-4


@dataclass(frozen=True)
class Description:
    """Whatever is empty is not known."""

    unit: str = ""  # of length
    datum: float | None = None  # the elevation of time zero, and of depth zero
    vrep: float | None = None  # the replacement velocity
    in_depth: bool = False
    content: str = ""  # one of PRODUCTS or QUANTITIES
    vtype: str = ""  # of a velocity, as is the next
    rays: str = ""
    label: str = ""  # of the samples, as is the next
    sample_unit: str = ""
    title: str = ""
    polarity: str = ""  # NORMAL, REVERSE, or the user's own words
    crs: str = ""  # the coordinate system: EPSG:CODE, or the user's own words
    processing: tuple[str, ...] = ()

    @property
    def content_name(self) -> str:
        return f"{self.vtype} velocity".strip() if self.content == VELOCITY else _NAMES.get(self.content, self.content)

    def in_unit(self, unit: str) -> "Description":
        """Lengths of no known unit are taken to be in this one already."""
        if (ratio := length_ratio(self.unit, unit)) == 1:
            return replace(self, unit=unit or self.unit)
        datum, vrep = (None if value is None else float(f"{ratio * value:.9g}") for value in (self.datum, self.vrep))
        return replace(self, unit=unit, datum=datum, vrep=vrep)

    def lines(self) -> list[str]:
        """For the user."""
        vrep = self.vrep and f"{self.vrep:.10g} {self.unit and self.unit + '/s'}"
        known = {
            "content": self.content_name + ", in depth" * self.in_depth if self.content else "",
            "datum": "" if self.datum is None else f"{self.datum:.10g} {self.unit}",
            "replacement velocity": vrep or "",
            "polarity": self.polarity,
            "coordinate system": self.crs,
            "processing": "; ".join(self.processing),
        }
        return [f"{name}: {value.strip()}" for name, value in known.items() if value]


def length_ratio(unit: str, to: str) -> float:
    """1 where either is unknown."""
    return METRES[unit] / METRES[to] if {unit, to} <= set(METRES) else 1.0


def crs_name(text: str) -> str:
    """An EPSG code gets its prefix."""
    text = " ".join(text.split())
    return f"EPSG:{code[1]}" if (code := _EPSG.fullmatch(text)) else text


def polarity_name(text: str) -> str:
    text = " ".join(text.split())
    usual = re.fullmatch(r"(?:seg[ _-]?)?(normal|standard|reverse)d?", text.lower())
    return text if not usual else REVERSE if usual[1] == REVERSE else NORMAL


def stacked(product: str) -> str:
    """What is left once the offsets have been summed."""
    return {GATHERS: STACK, IMAGE_GATHERS: MIGRATION}.get(product, product)


def migrated(product: str, is_adjoint: bool) -> str:
    """After a zero-offset migration or, if not `is_adjoint`, modelling."""
    if product in (GATHERS, IMAGE_GATHERS):
        return IMAGE_GATHERS if is_adjoint else GATHERS
    return MIGRATION if is_adjoint else STACK


class Comparison:
    """Of two inputs, by name. Only what both of them state can differ. `remedy` stands in for the usual ones."""

    def __init__(self, one: Description, name: str, other: Description, other_name: str, remedy: str = "") -> None:
        self._one, self._other, self._other_unit = one, other.in_unit(one.unit), other.unit
        self._name, self._other_name, self._remedy = name, other_name, remedy

    def _fault(self, what: str, value: object, other: object) -> str:
        return f"{self._name} has the {what} {value}, and {self._other_name} has {other}"

    def _refuse(self, what: str, value: object, other: object, remedy: str, key: str) -> SeisdmoError:
        remedy = self._remedy or f"{remedy}, or correct the wrong one's {key}=, as with seisdmo put"
        return SeisdmoError(f"{self._fault(what, value, other)}; {remedy}")

    def check_unit(self) -> None:
        units = self._one.unit, self._other_unit
        if length_ratio(*units) != 1:
            raise self._refuse("length unit", *units, "give files of one unit", "length_unit")

    def check_datum(self, is_strict: bool = True) -> None:
        """Unless `is_strict`, another replacement velocity gets only a warning, since it moves times far less."""
        one, other = self._one, self._other
        remedy = self._remedy or "make both from data with the same seisdmo statics"
        if one.datum is None or other.datum is None:
            return
        if abs(one.datum - other.datum) > _SAME_HEIGHT * (1e-3 if one.unit in ("km", "kft") else 1):
            heights = (f"{each.datum:.7g} {each.unit}".strip() for each in (one, other))
            raise self._refuse("datum", next(heights), next(heights), remedy, "datum")
        if one.vrep and other.vrep and not math.isclose(one.vrep, other.vrep, rel_tol=_SAME_VELOCITY):
            velocities = "replacement velocity", f"{one.vrep:g}", f"{other.vrep:g}"
            if is_strict:
                raise self._refuse(*velocities, remedy, "vrep")
            warn(f"{self._fault(*velocities)}; {remedy}")

    def check_crs(self) -> None:
        """Two texts may well name one system, so only codes can be refused."""
        names = self._one.crs, self._other.crs
        if not all(names) or len({re.sub(r"\W", "", name.lower()) for name in names}) == 1:
            return
        codes = [set(re.findall(r"EPSG\W*(\d+)", name.upper())) for name in names]
        if not all(codes):
            warn(f"{self._fault('coordinate system', *names)}; they are taken to be the same")
        elif not codes[0] & codes[1]:
            raise self._refuse("coordinate system", *names, "project one to the other's", "crs")

    def check_summable(self) -> None:
        """Of traces that are to be added or joined."""
        one, other = self._one, self._other
        self.check_unit()
        self.check_datum()
        self.check_crs()
        if one.in_depth != other.in_depth:
            domains = ("depth" if each.in_depth else "time" for each in (one, other))
            raise SeisdmoError(f"{self._fault('domain', *domains)}; give files of one domain")
        if {one.polarity, other.polarity} == {NORMAL, REVERSE}:
            raise self._refuse("polarity", one.polarity, other.polarity, "reverse one", "polarity")
        contents = one.content_name, other.content_name
        if all(contents) and contents[0] != contents[1] and not set(PRODUCTS) >= {one.content, other.content}:
            raise SeisdmoError(f"{self._fault('content', *contents)}; give files of one kind")
