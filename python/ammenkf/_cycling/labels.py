"""Looks after the members' material labels during a run."""

import warnings

import numpy as np

from .. import _core
from .._mesh.domains import native_domain, wraps
from .._mesh.member import Member, is_curve, is_sequence, same_nodes, view
from .._method.options import Settings
from .._method.schemes import kind_of
from .._observations.observations import Observations
from .._support.arguments import Floats
from .schedule import Schedule


class Labels:
    """Gives labels to members if the scheme or the drifters need them, and renews them."""

    def __init__(self, settings: Settings, schedule: Schedule, first: Member) -> None:
        self._settings = settings
        self._domain = native_domain(settings.domain)
        # Curves are paired along their length, unless they come with labels.
        paired = is_curve(first) and first.labels is None
        self._needed = (kind_of(settings.scheme).needs_labels and not paired) or any(
            batch.origins is not None for _, batch in schedule
        )
        self._on_circle = wraps(settings.domain) and is_sequence(first)
        self._warned: set[str] = set()

    def before_forecast(self, members: list[Member], cycle: int) -> list[Member]:
        if not self._needed:
            return members
        labels = _core.next_labels([view(m) for m in members], self._settings.native(cycle))
        pairs = zip(members, labels, strict=False)
        return [m.replace(labels=new.reshape(m.nodes.shape)) for m, new in pairs] or members

    def after_forecast(
        self, before: list[Member], after: list[Member], observations: Observations
    ) -> tuple[list[Member], Floats | None]:
        """The members with labels, and each one's label for the material of each drifter.

        Labels that the model dropped are put back if its nodes are still the same ones.
        """
        if not self._needed:
            return after, None
        pairs, origins = list(zip(before, after, strict=True)), observations.origins
        if any(new.labels is None and not same_nodes(old, new) for old, new in pairs):
            self._warn(
                "the model remeshed a member and dropped its labels, so nodes cannot be moved nor "
                "drifters followed in such cycles; carry member.labels through the remeshing"
            )
            reset = [member.replace(labels=member.nodes) for member in after]
            return reset, None if origins is None else np.full_like(origins, np.nan)
        if self._on_circle and any(new.labels is None for new in after):
            self._warn(
                "the model dropped a member's labels, and they are put back by index; on a "
                "periodic domain that is wrong if it sorts its nodes, so carry member.labels along"
            )
        after = [
            new.replace(labels=old.labels) if new.labels is None else new for old, new in pairs
        ]
        if origins is None:
            return after, None
        return after, np.array(
            [_core.labels_at(view(old), self._domain, origins) for old in before]
        )

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, RuntimeWarning, stacklevel=4)
