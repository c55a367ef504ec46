"""Units as files spell them, converted by UDUNITS-2."""

import functools
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from .warn import warn

# For each unit, spellings in lower case that UDUNITS does not know or misreads: it takes "C" for
# the coulomb. "psu" and "-" are no units to UDUNITS, and are handled below.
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
_UNIT_BY_SPELLING = {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split(",")
}


class Conversion(NamedTuple):
    """A value in the new unit is `scale * value + offset`."""

    scale: float = 1.0
    offset: float = 0.0


def declared(text: object) -> str | None:
    """Returns the unit in a file's attribute, or None if the attribute is empty or unknown."""
    unit = "" if text is None else str(text).strip()
    return None if unit.lower() in ("", "?", "unknown") else unit


def is_unit(text: str) -> bool:
    """Whether the text is a unit that this module knows."""
    return _normalized(text) in ("psu", "-") or _parsed(_normalized(text)) is not None


def measures(unit: str | None, example: str) -> bool:
    """Whether a unit measures the same quantity as the unit `example`."""
    return unit is not None and _conversion(_normalized(unit), example) is not None


def conversion(source: str | None, target: str | None, what: str) -> Conversion:
    """Returns the conversion between two units, which is the identity if either is None.

    Raises ValueError, about the variable `what`, if the units measure different quantities.
    """
    if source is None or target is None:
        return Conversion()
    old, new = _normalized(source), _normalized(target)
    if "-" in (old, new):
        # A dash stands for a pure number, or for a unit that nobody wrote down.
        old, new = ("1" if unit == "-" else unit for unit in (old, new))
        return _conversion(old, new) or Conversion()
    result = _conversion(old, new)
    if result is None:
        unknown = [unit for unit in (source, target) if not is_unit(unit)]
        reason = f", since {unknown[0]!r} is not a known unit" if unknown else ""
        raise ValueError(f"{what} is in {source!r}, and cannot be converted to {target!r}{reason}")
    return result


def warn_if_units_differ(
    observed: Mapping[str, str], other: Mapping[str, str], other_name: str
) -> None:
    """Warns of each field that observations and other data were read in different units for.

    A script may have converted the numbers since they were read, so this cannot be an error.
    """
    for name in sorted(observed.keys() & other.keys()):
        units = _normalized(observed[name]), _normalized(other[name])
        if "-" not in units and _conversion(*units) != Conversion():
            warn(
                f"observations of {name!r} were read in {observed[name]!r}, and {other_name} in "
                f"{other[name]!r}; give read_observations the members, and it converts them",
                UserWarning,
            )


def _normalized(unit: str) -> str:
    """Returns a unit in the spelling that UDUNITS expects."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-").strip()
    return _UNIT_BY_SPELLING.get(text.lower(), text)


@functools.lru_cache(maxsize=256)
def _conversion(source: str, target: str) -> Conversion | None:
    """Returns the conversion between two normalized units, or None if there is no linear one."""
    if source == target:
        return Conversion()
    if "psu" in (source, target):
        # The same salinity of about 35 is labeled "psu", "1" or "1e-3".
        other = target if source == "psu" else source
        is_salinity = other == "1" or _conversion(other, "1e-3") == Conversion()
        return Conversion() if is_salinity else None
    old, new = _parsed(source), _parsed(target)
    if old is None or new is None or not old.is_convertible(new):
        return None
    at_0, at_1, at_2 = (float(old.convert(number, new)) for number in (0.0, 1.0, 2.0))
    # Subtracting an offset such as 273.15 leaves rounding errors, which 12 digits drop.
    scale = float(f"{at_1 - at_0:.12g}") if at_0 else at_1
    # UDUNITS also converts between reciprocals and to logarithms, which are not linear.
    if not abs(at_2 - at_1 - scale) <= 1e-9 * abs(scale) < float("inf"):
        return None
    # UDUNITS takes an angle for a pure number. Only a radian that is merely left out of a compound
    # unit is accepted, as between "rad s-1" and "s-1".
    has_one_angle = ("rad" in old.definition) != ("rad" in new.definition)
    if has_one_angle and (scale != 1 or "1" in (old.definition, new.definition)):
        return None
    return Conversion(scale, at_0)


@functools.lru_cache(maxsize=256)
def _parsed(unit: str) -> Any:
    """Returns a unit as UDUNITS reads it, or else as it reads it in lower case, or None."""
    import cf_units

    with cf_units.suppress_errors():
        for spelling in (unit, unit.lower()):
            try:
                parsed = cf_units.Unit(spelling)
            except ValueError:
                continue
            return parsed if parsed.is_udunits() else None
    return None
