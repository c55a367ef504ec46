"""What a twin experiment needs of its model and truth."""

from typing import Protocol

from .. import _core
from .._cycling.dataset import Variables
from .._cycling.results import Cycle
from .._mesh.member import Member
from .._method.keywords import Options
from .._models.base import CoreModel
from .._observations.observations import Observations
from .._support.arguments import Floats


class Case(Protocol):
    """A model with its truth, its observations and its initial members, for one seed."""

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
        """The dimensions of the grid on which the field is scored."""

    @property
    def truth(self) -> Floats:
        """The true field at each analysis, as (cycles, *grid)."""

    def initial_members(self) -> list[Member]: ...

    def observations(self, cycle: int) -> Observations: ...

    def sample(self, members: list[Member]) -> Floats:
        """Interpolates the scored field of each member to the grid, as (members, *grid)."""

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        """Returns the scores that only this case has, of members that `sample` has gridded."""

    def record(self, cycle: Cycle, *, is_snapshot: bool) -> None:
        """Keeps what `variables` needs of a cycle. The members of a snapshot are stored."""

    def variables(self) -> Variables:
        """Returns the grid, the observations and whatever else only this case stores."""


def observation_noise(seed: int, cycle: int, count: int, stream: int = 0) -> Floats:
    """Returns standard normal numbers, which do not depend on the scheme or the ensemble's size."""
    return _core.normal(seed, _core.Purpose.observation_noise, cycle, stream, count)
