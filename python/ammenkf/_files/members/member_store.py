"""Holds the members of an ensemble while they are read, and applies a function to each."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..._mesh.member import Member
from ..._support.arguments import Floats
from .geometry import Geometry
from .member_file import MemberFile
from .source import MemberSource

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class MemberEntry:
    """Everything that is known of one member. The steps of reading set its attributes in order.

    Attributes:
        cached_values: Variables that were read before `member` was made. They are never pickled.
        analysis_input: The member in the form that the analysis takes.
    """

    file: MemberFile
    geometry: Geometry
    source: MemberSource
    member: Member

    def __init__(self, index: int) -> None:
        self.index = index
        self.cached_values: dict[str, Floats] = {}
        self.analysis_input: Member | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cached_values": {}}


class MemberStore:
    """Keeps the entries in memory.

    The subclass `DiskMemberStore` keeps them on disk, and calls functions in worker processes. So
    every function given to a store must be picklable, with small arguments and results.
    """

    def __init__(self) -> None:
        self.entries: list[MemberEntry] = []

    def create_entries(self, count: int) -> None:
        self.entries = [MemberEntry(index) for index in range(count)]

    def map(
        self,
        activity: str,
        function: Callable[Concatenate[MemberEntry, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        """Calls a function on each entry, which it may change. `activity` labels the progress."""
        return [function(entry, *args, **kwargs) for entry in self.entries]

    def query_first(
        self,
        function: Callable[Concatenate[MemberEntry, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """Calls a function on the first entry, which it must not change."""
        return function(self.entries[0], *args, **kwargs)
