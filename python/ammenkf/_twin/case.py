"""What a twin experiment needs of its model and truth."""

from typing import Any, Protocol

from .._cycling.results import Cycle
from .._mesh.member import Member
from .._method.keywords import Options
from .._models.base import CoreModel
from .._observations.observations import Observations
from .._support.arguments import Floats

Variables = dict[str, tuple[Any, ...]]
"""Variables as `xarray.Dataset` takes them: dimensions, values and perhaps attributes."""


class Case(Protocol):
    """A model with its truth, at one seed."""

    @property
    def model(self) -> CoreModel: ...

    @property
    def options(self) -> Options:
        """The analysis options that the model implies."""

    @property
    def field(self) -> str:
        """The field that is scored."""

    @property
    def grid_dims(self) -> tuple[str, ...]:
        """The dimensions of the grid that it is scored on."""

    @property
    def truth(self) -> Floats:
        """(cycles, *grid)."""

    def initial_members(self) -> list[Member]: ...

    def observations(self, cycle: int) -> Observations: ...

    def sample(self, members: list[Member]) -> Floats:
        """(members, *grid)."""

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        """The scores of sampled members that need to know the grid."""

    def record(self, cycle: Cycle, snapshot: bool) -> None:
        """Keeps what `variables` needs of a cycle. `snapshot` says if its members are stored."""

    def variables(self) -> Variables:
        """The grid, the observations and whatever else only this case stores."""
