"""The members of a run, which keep their ids when others are dropped."""

from typing import NamedTuple

from .._mesh.member import Member

# Members by id. A member's id is its index in the initial ensemble.
Ensemble = dict[int, Member]


class Stop(NamedTuple):
    """The members at a time at which the model was stopped.

    Attributes:
        time: On the run's clock.
        lost_labels: Whether the model lost the members' labels since the previous stop.
    """

    time: float
    members: Ensemble
    lost_labels: bool = False
