"""`match`: the ensemble on common points, as a scheme presents it to the filter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from .. import _core
from .._mesh.member import Member, all_fields, member_list, view
from .._method.keywords import MatchOptions, require_known_options, shows_options
from .._method.settings import settings_from
from .._support.arguments import Floats, choice


@dataclass(frozen=True)
class Matched:
    """The matrix that the filter would update, field by field.

    Attributes:
        fields: Arrays of shape (members, points) or (members, points, components). HRA adds the
            nodes' "position". Under that name, Lagrangian adds the nodes' positions minus labels.
        locations: Where each field's points are.
    """

    fields: dict[str, Floats]
    locations: dict[str, Floats]

    def covariance(self, first: str, second: str | None = None) -> Floats:
        """The sample covariance of two fields, or of one. Its rows are the first field's values."""
        rows, columns = self._anomalies(first), self._anomalies(second or first)
        _core.require_memory(rows.shape[1] * columns.shape[1], f"the covariance of {first!r}")
        return np.asarray(rows.T @ columns / (len(rows) - 1))

    def _anomalies(self, name: str) -> Floats:
        """Returns a field minus its ensemble mean, as (members, values)."""
        values = self.fields[choice("field", name, self.fields)]
        return np.asarray(values - values.mean(axis=0)).reshape(len(values), -1)


@shows_options(MatchOptions)
def match(members: Iterable[Member], *, cycle: int = 0, **options: Unpack[MatchOptions]) -> Matched:
    """Returns the members on common points, as `analyze` would match them with the same options.

    A scheme that needs no common points is shown on those of the automatic reference mesh.

    Args:
        members: As in `analyze`.
        cycle: As in `analyze`.
        **options: `domain`, `scheme`, `interpolation`, `seed` and `threads` as in `analyze`, in
            either spelling.
    """
    require_known_options(match, options, MatchOptions)
    members = member_list(members)
    settings = settings_from(options)
    matched = _core.match([view(member) for member in members], settings.native(cycle))

    # The core's arrays are flat, and get the trailing axes of the first member's arrays.
    templates = all_fields(members[0]) | {"position": members[0].nodes}
    fields, locations = {}, {}
    for name, (values, points) in matched.items():
        fields[name] = values.reshape(len(members), -1, *templates[name].shape[1:])
        locations[name] = points.reshape(-1, *members[0].nodes.shape[1:])
    return Matched(fields, locations)
