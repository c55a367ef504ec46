"""Maintains the members' material labels during a run."""

from .. import _core
from .._mesh.domains import wraps
from .._mesh.member import Member, is_curve, is_sequence, same_nodes, view
from .._method.schemes import kind_of
from .._method.settings import Settings
from .._support.warn import warn
from .ensemble import Ensemble


class LabelKeeper:
    """Gives the members labels if the scheme or the drifters need them, and resets them when due.

    Attributes:
        pairs_members: Whether the analysis pairs the members' points by their labels.
    """

    def __init__(self, settings: Settings, first_member: Member, *, has_drifters: bool) -> None:
        self._settings = settings
        self.pairs_members = kind_of(settings.scheme).needs_labels
        # Curves are paired along their length, unless they come with labels.
        pairs_by_length = is_curve(first_member) and first_member.labels is None
        self._needs_labels = (self.pairs_members and not pairs_by_length) or has_drifters
        self._is_periodic_line = wraps(settings.domain) and is_sequence(first_member)
        self._warnings_given: set[str] = set()

    def relabeled(self, members: Ensemble, cycle: int) -> Ensemble | None:
        """Returns the members with new labels for this cycle, or None if they keep theirs."""
        if not self._needs_labels:
            return None
        views = [view(member) for member in members.values()]
        new_labels = _core.next_labels(views, self._settings.native(cycle))
        if not new_labels:
            return None
        return {
            member_id: member.replace(labels=labels.reshape(member.nodes.shape))
            for (member_id, member), labels in zip(members.items(), new_labels, strict=True)
        }

    def restored(self, before: Ensemble, after: Ensemble) -> tuple[Ensemble, bool]:
        """Returns the members after a forecast with labels, and whether the old labels are lost.

        Labels that the model dropped are put back if it kept the member's nodes. If it remeshed,
        all members get their present positions as new labels.
        """
        unlabeled = [i for i, member in after.items() if member.labels is None]
        if not self._needs_labels or not unlabeled:
            return after, False
        if not all(same_nodes(before[i], after[i]) for i in unlabeled):
            self._warn_once(
                "the model remeshed a member and dropped its labels, so nodes cannot be moved nor "
                "drifters followed in such cycles; carry member.labels through the remeshing"
            )
            return {i: member.replace(labels=member.nodes) for i, member in after.items()}, True
        if self._is_periodic_line:
            self._warn_once(
                "the model dropped a member's labels, and they are put back by index; on a "
                "periodic domain that is wrong if it sorts its nodes, so carry member.labels along"
            )
        return after | {i: after[i].replace(labels=before[i].labels) for i in unlabeled}, False

    def _warn_once(self, message: str) -> None:
        if message not in self._warnings_given:
            self._warnings_given.add(message)
            warn(message)
