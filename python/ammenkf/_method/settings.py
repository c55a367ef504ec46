"""`Settings`: one call's options with their defaults filled in, as they go to the core."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from .. import _core
from .._mesh.domains import Domain, native_domain
from .._mesh.member import Member, all_fields
from .._support.arguments import choice, real, wrong_type
from .._support.warn import warn
from .filters import Filter, GaspariCohn
from .inflation import AdaptiveInflation, Inflation, adaptive_in
from .keys import TABLE, set_key
from .keywords import DEFAULTS, Bounds
from .schemes import Aligned, Scheme
from .spellings import FLAT_KEYS, as_objects, unused_keys

T = TypeVar("T")

_OPTION_NAMES = [name for name in DEFAULTS if name not in FLAT_KEYS]

# These options are one number, flag or name, which the core takes under the option's own key.
_PLAIN_OPTIONS = [
    name
    for name in _OPTION_NAMES
    if name in TABLE and name not in ("scheme", "filter", "inflation", "relaxation")
]


def _dataclass_of_options(cls: type[T]) -> type[T]:
    """Makes `cls` a frozen dataclass with a field for each option that `keywords.py` declares."""
    cls.__annotations__ = dict.fromkeys(_OPTION_NAMES, Any) | cls.__annotations__
    for name in _OPTION_NAMES:
        setattr(cls, name, DEFAULTS[name])
    return dataclass(frozen=True, kw_only=True)(cls)


@_dataclass_of_options
class Settings:
    """Every option of an analysis as an attribute.

    The five options that have two spellings are always objects here. A checkpoint identifies its
    run by this class's name and by the attributes that differ from their defaults.
    """

    domain: Domain | None
    scheme: Scheme
    filter: Filter
    localization: GaspariCohn | None
    inflation: Inflation

    if TYPE_CHECKING:
        # A type checker cannot see what the decorator adds.
        __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

        def __init__(self, **options: Any) -> None: ...
        def __getattr__(self, option: str) -> Any: ...

    def completed(self, members: Sequence[Member]) -> Self:
        """Returns the settings with an inflation of 1 for each name that a mapping leaves out.

        The core applies an adaptive inflation to everything that has no fixed inflation, whereas a
        mapping such as `{"u": AdaptiveInflation()}` asks for it on "u" alone.
        """
        if not isinstance(self.inflation, Mapping) or not adaptive_in(self.inflation):
            return self
        names = [name for first in members[:1] for name in (*all_fields(first), *first.parameters)]
        # Under Aligned the positions belong to the fronts of a field, and share its inflation.
        if not isinstance(self.scheme, Aligned):
            names.append("position")
        return replace(self, inflation={**dict.fromkeys(names, 1.0), **self.inflation})

    def native(self, cycle: int) -> _core.Options:
        """Checks the types of the settings, and returns them as the core's options."""
        options = _core.Options()
        set_key(options, "cycle", cycle)
        for name in _PLAIN_OPTIONS:
            set_key(options, name, getattr(self, name))
        options.set_domain(native_domain(self.domain))
        self.scheme._write_to(options)
        self.filter._write_to(options)
        if self.localization is not None:
            self.localization._write_to(options)
        self._write_inflation_and_relaxation(options)
        self._write_field_options(options)
        return options

    def _write_inflation_and_relaxation(self, options: _core.Options) -> None:
        if (adaptive := adaptive_in(self.inflation)) is not None:
            adaptive._write_to(options)
        for key, factor in _by_dotted_key("inflation", self.inflation).items():
            if not isinstance(factor, AdaptiveInflation):
                options.set(key, real(key, factor))
        for key, fraction in _by_dotted_key("relaxation", self.relaxation).items():
            options.set(key, real(key, fraction))

    def _write_field_options(self, options: _core.Options) -> None:
        """Sets the options that name fields: transforms, fields, conserve and bounds."""
        if not isinstance(self.transforms, Mapping | None):
            raise wrong_type("transforms", self.transforms, "a mapping such as {'speed': 'log'}")
        for key, transform in _by_dotted_key("transforms", self.transforms or {}).items():
            options.set(key, choice(key, transform, ["log", "logit"]))

        updated = _field_names("fields", self.fields)
        if self.fields is not None and not updated:
            raise ValueError("fields must name at least one field, or be None for all")
        for name in updated:
            options.add_field(name)
        for name in _field_names("conserve", self.conserve):
            options.add_conserved(name)
        for name, (lower, upper) in limits_of(self.bounds).items():
            options.set_bounds(name, lower, upper)


def settings_from(options: Mapping[str, Any]) -> Settings:
    """Returns the settings for options in either spelling, and warns of flat keys without effect.

    An entry point first checks the names of its options, with `require_known_options`.
    """
    settings = Settings(**as_objects(options, DEFAULTS))
    if flat_keys := [key for key in options if key in FLAT_KEYS]:
        reasons = unused_keys(vars(settings))
        for key in flat_keys:
            if key in reasons and _differs_from_default(key, options[key]):
                warn(f"{key} has no effect, since {reasons[key]}", UserWarning)
    return settings


def _differs_from_default(key: str, value: object) -> bool:
    return value is not None if DEFAULTS[key] is None else bool(value != DEFAULTS[key])


def _by_dotted_key(option: str, value: Any) -> dict[str, Any]:
    """Returns an option under the core's keys, which for a mapping are such as "inflation.u"."""
    if isinstance(value, Mapping):
        return {f"{option}.{name}": entry for name, entry in value.items()}
    return {option: value}


def _field_names(option: str, value: str | Sequence[str] | None) -> list[str]:
    if value is None:
        return []
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in names):
        raise wrong_type(option, value, "a list of field names")
    return names


def limits_of(bounds: Bounds | None) -> dict[str, tuple[float, float]]:
    """Returns the lower and upper bound of each name, with an infinity for a bound of None."""
    try:
        rows = [(name, lower, upper) for name, (lower, upper) in (bounds or {}).items()]
    except (AttributeError, TypeError, ValueError):
        raise wrong_type("bounds", bounds, "a mapping such as {'c': (0, 1)}") from None
    return {
        str(name): (
            -math.inf if lower is None else real(f"the lower bound of {name!r}", lower),
            math.inf if upper is None else real(f"the upper bound of {name!r}", upper),
        )
        for name, lower, upper in rows
    }
