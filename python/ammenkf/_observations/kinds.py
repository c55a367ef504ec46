"""The five kinds of observation, and how the attributes of `Observations` encode them.

One `Observations` may mix kinds, since `+` joins any two sets. Its attributes are public and are
also what the core reads, so they hold the kind; `classify` alone decodes it.

    Kind      Made by                   A member predicts                 Encoded as
    OPERATOR  Observations(operator=)   what the user's function returns  an operator's name
    FRONT     Observations.front        the signed distance to its front  a `level` that is not NaN
    TRACK     Observations.tracks       a coordinate of a material point  an id that is not None
    DRIFTER   Observations.drifters     a coordinate of a material point  the field "position"
    VALUE     Observations(field=)      a field's or parameter's value    none of the above

The first row that applies decides. A drifter names its material point by `origins`, and a track
by its first fix.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats

# The field of observations that are of where something is. No member may have a field of this name.
POSITION = "position"


class ObservationKind(IntEnum):
    """What one observation is a measurement of."""

    VALUE = 0
    DRIFTER = 1
    TRACK = 2
    FRONT = 3
    OPERATOR = 4


def classify(
    count: int,
    *,
    field: str | NDArray[np.str_],
    ids: NDArray[Any] | None,
    level: Floats | None,
    operator_names: str | NDArray[np.str_],
) -> NDArray[np.int8]:
    """Returns the kind of each of `count` observations. An attribute has one entry, or one each."""
    kinds = np.full(count, ObservationKind.VALUE, np.int8)
    kinds[np.asarray(field == POSITION)] = ObservationKind.DRIFTER
    if ids is not None:
        kinds[np.not_equal(ids, np.array(None))] = ObservationKind.TRACK
    if level is not None:
        kinds[~np.isnan(level)] = ObservationKind.FRONT
    kinds[np.asarray(operator_names != "")] = ObservationKind.OPERATOR
    return kinds
