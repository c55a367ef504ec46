"""The members of an ensemble on their way from their files, and work that is done on each."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..._mesh.member import Member
from ..._support.arguments import Floats
from .geometry import Geometry
from .source import MemberSource
from .stored import MemberFile

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Entry:
    """One member. It gains these attributes in turn.

    Attributes:
        values: Those that were read and are not yet the member's. They are never stored.
        analyzed: The member in the form that the analysis takes.
    """

    file: MemberFile
    geometry: Geometry
    source: MemberSource
    member: Member

    def __init__(self, index: int) -> None:
        self.index = index
        self.values: dict[str, Floats] = {}
        self.analyzed: Member | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"values": {}}


class Roster:
    """In memory. Another kind keeps the entries on disk and has workers do the work, so that must
    be a function of a module, whose arguments and results are small.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def enroll(self, count: int) -> None:
        self.entries = [Entry(index) for index in range(count)]

    def each(
        self,
        activity: str,
        work: Callable[Concatenate[Entry, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        return [work(entry, *args, **kwargs) for entry in self.entries]

    def first(
        self,
        work: Callable[Concatenate[Entry, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """For work that only looks at the entry."""
        return work(self.entries[0], *args, **kwargs)
