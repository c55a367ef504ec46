"""The types that describe a file's contents, which members and observations share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .._support.arguments import Floats
from .coordinates import AnalysisSpace

Location = Literal["node", "cell"]


class Guess(NamedTuple):
    """An assumption made where a file is ambiguous, and the setting that overrides it."""

    guess: str
    setting: str


class Levels(NamedTuple):
    """The vertical coordinate of a layered variable, with one value for each component."""

    values: Floats
    unit: str | None
    positive_down: bool | None


@dataclass
class Variable:
    """A numeric variable on a member's nodes or cells.

    Attributes:
        exclusion_reason: Why the variable is only updated if the user names it, or None if it is
            part of the state.
        is_coordinate: Whether it holds positions, and so can never be updated as a field.
        is_vector: Whether it has two components, along x and y.
        is_all_missing: Whether no member has any value of it.
    """

    location: Location
    unit: str | None = None
    standard_name: str = ""
    exclusion_reason: str | None = None
    is_integer: bool = False
    is_coordinate: bool = False
    is_vector: bool = False
    is_all_missing: bool = False
    levels: Levels | None = None

    @property
    def is_state(self) -> bool:
        """Whether the variable is updated when the user names no fields."""
        return not self.is_integer and self.exclusion_reason is None


@dataclass(frozen=True)
class ConversionTarget:
    """The members' space, variables and calendar, which observations are converted to.

    When observations are read without members, only the space's plane is known.
    """

    space: AnalysisSpace
    variables: Mapping[str, Variable] = field(default_factory=dict)
    calendar: str | None = None
