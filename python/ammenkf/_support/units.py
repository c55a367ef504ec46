"""Units as files spell them, converted by UDUNITS-2."""

import functools
import unicodedata
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

# Spellings that UDUNITS does not know, or takes for something else, as "C" for the coulomb.
_SPELLINGS = {
    "degC": "c,deg c,deg. c,degree c,degrees c,degrees celsius,degree celsius,deg celsius,° c,oc",
    "degF": "f,deg f,degree f,degrees f,degrees fahrenheit,° f",
    "K": "°k,deg k,degrees k,degrees kelvin",
    "degree": "deg,°e,°n,deg e,deg n,deg_e,deg_n,degrees east,degrees north,decimal degrees",
    "1": "fraction,frac,(0 - 1),0-1,dimensionless,unitless,nondimensional,non-dimensional",
    "%": "pct,per cent",
    "m s-1": "ms-1,ms^-1,mps",
    "cm s-1": "cms-1",
    "km h-1": "kph,kmh,km/hr",
    "mbar": "mb",
    "nautical_mile": "nmi",
    "psu": "psu,pss,pss-78,pss78",
    "1e-3": "ppt,‰",
    "-": "--,–,none,n/a,na",
}
_USUAL = {word: unit for unit, words in _SPELLINGS.items() for word in words.split(",")}


class Conversion(NamedTuple):
    """A value in the new unit is `scale * value + offset`."""

    scale: float = 1.0
    offset: float = 0.0


def declared(text: object) -> str | None:
    """A unit as a file gives it, or None if that says nothing."""
    unit = "" if text is None else str(text).strip()
    return None if unit.lower() in ("", "?", "unknown") else unit


def is_unit(text: str) -> bool:
    return _spelled(text) in ("psu", "-") or _parsed(_spelled(text)) is not None


def measures(unit: str | None, example: str) -> bool:
    """Whether a unit is one of the same quantity as the example."""
    return unit is not None and _conversion(_spelled(unit), example) is not None


def conversion(source: str | None, target: str | None, what: str) -> Conversion:
    """Nothing is converted unless both units are known. `what` starts the message of an error."""
    if source is None or target is None:
        return Conversion()
    old, new = _spelled(source), _spelled(target)
    if "-" in (old, new):
        # A dash stands for a pure number, or for a unit that nobody wrote down.
        return _conversion(*("1" if unit == "-" else unit for unit in (old, new))) or Conversion()
    found = _conversion(old, new)
    if found is None:
        unknown = [unit for unit in (source, target) if not is_unit(unit)]
        reason = f", since {unknown[0]!r} is not a known unit" if unknown else ""
        raise ValueError(f"{what} is in {source!r}, and cannot be converted to {target!r}{reason}")
    return found


def warn_if_units_differ(observed: Mapping[str, str], other: Mapping[str, str], whose: str) -> None:
    """A script may have converted the numbers since they were read, so this cannot be an error."""
    for name in sorted(observed.keys() & other.keys()):
        units = _spelled(observed[name]), _spelled(other[name])
        if "-" not in units and _conversion(*units) != (1, 0):
            warnings.warn(
                f"observations of {name!r} were read in {observed[name]!r}, and {whose} in "
                f"{other[name]!r}; give read_observations the members, and it converts them",
                stacklevel=4,
            )


def _spelled(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-").strip()
    return _USUAL.get(text.lower(), text)


@functools.lru_cache(maxsize=256)
def _conversion(source: str, target: str) -> Conversion | None:
    if source == target:
        return Conversion()
    if "psu" in (source, target):
        # Salinities near 35 are labeled in all of these ways.
        other = target if source == "psu" else source
        return Conversion() if other == "1" or _conversion(other, "1e-3") == (1, 0) else None
    old, new = _parsed(source), _parsed(target)
    if old is None or new is None or not old.is_convertible(new):
        return None
    zero, one, two = (float(old.convert(number, new)) for number in (0.0, 1.0, 2.0))
    scale = float(f"{one - zero:.12g}") if zero else one
    # UDUNITS also converts reciprocals and logarithms, and takes an angle for a pure number.
    if not abs(two - one - scale) <= 1e-9 * abs(scale) < float("inf"):
        return None
    if ("rad" in old.definition) != ("rad" in new.definition) and (
        scale != 1 or "1" in (old.definition, new.definition)
    ):
        return None
    return Conversion(scale, zero)


@functools.lru_cache(maxsize=256)
def _parsed(unit: str) -> Any:
    import cf_units

    with cf_units.suppress_errors():
        for spelling in (unit, unit.lower()):
            try:
                parsed = cf_units.Unit(spelling)
            except ValueError:
                continue
            return parsed if parsed.is_udunits() else None
    return None
