"""The ensemble as a scheme sees it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from .. import _core
from .._mesh.member import Member, all_fields, member_list, view
from .._method.keywords import MatchOptions, require_known_options, shows_options
from .._method.options import settings_from
from .._support.arguments import Floats, choice


@dataclass(frozen=True)
class Matched:
    """The matrix that the filter would update, field by field.

    Attributes:
        fields: Arrays of shape (members, points) or (members, points, components). HRA adds the
            nodes' "position", and Lagrangian their displacement from their labels under that name.
        locations: Where each field's points are.
    """

    fields: dict[str, Floats]
    locations: dict[str, Floats]

    def covariance(self, first: str, second: str | None = None) -> Floats:
        """The sample covariance of two fields, or of one. Its rows are the first field's values."""
        a, b = (
            self.fields[choice("field", name, self.fields)] for name in (first, second or first)
        )
        a, b = ((values - values.mean(axis=0)).reshape(len(values), -1) for values in (a, b))
        _core.require_memory(a.shape[1] * b.shape[1], f"the covariance of {first!r}")
        return np.asarray(a.T @ b / (len(a) - 1))


@shows_options(MatchOptions)
def match(members: Iterable[Member], *, cycle: int = 0, **options: Unpack[MatchOptions]) -> Matched:
    """The members on common points, as `analyze` would match them with the same options.

    Where it needs no common points, these are those of the automatic reference.
    """
    require_known_options(match, options, MatchOptions)
    members = member_list(members)
    settings = settings_from(options)
    found = _core.match([view(member) for member in members], settings.native(cycle))
    like = all_fields(members[0]) | {"position": members[0].nodes}
    return Matched(
        {
            name: values.reshape(len(members), -1, *like[name].shape[1:])
            for name, (values, _) in found.items()
        },
        {
            name: places.reshape(-1, *like["position"].shape[1:])
            for name, (_, places) in found.items()
        },
    )
