"""The form that observations have between their file and `Observations`."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._observations.observations import Observations
from ..._support.arguments import Floats


@dataclass
class ObservationArrays:
    """Arrays with a row for each observation. Those that do not apply are None.

    Observations of fields have `values`. Drifters' moves have `origins`, drifters' fixes have
    `ids`, and points on a front have none of the three.
    """

    locations: Floats
    std: Floats
    values: Any = None
    field: Any = None
    component: Any = None
    times: Any = None
    origins: Any = None
    ids: Any = None

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, **{name: array[rows] for name, array in self._arrays().items()})

    def followed_by(self, other: Self) -> Self:
        arrays = {
            name: np.concatenate([array, getattr(other, name)])
            for name, array in self._arrays().items()
        }
        return replace(self, **arrays)

    def _arrays(self) -> dict[str, Any]:
        return {name: array for name, array in vars(self).items() if array is not None}

    def lacks_location(self) -> Any:
        return np.isnan(self.locations).any(axis=1)

    def to_observations(self) -> Observations:
        locations = self.locations[:, 0] if self.locations.shape[1] == 1 else self.locations
        if self.values is not None:
            field = self.field if len(self.field) else "u"
            return Observations(
                locations, self.values, self.std, field, component=self.component, times=self.times
            )
        if self.origins is not None:
            origins = self.origins.reshape(locations.shape)
            return Observations.drifters(origins, locations, self.std, times=self.times)
        if self.ids is not None:
            return Observations.tracks(self.ids, self.times, locations, self.std)
        return Observations.front(locations, self.std, times=self.times)
