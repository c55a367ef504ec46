"""Names the members' new files, and writes them."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..._mesh.domains import Domain
from ..._mesh.member import Member
from ..errors import errors_naming
from .changes import changes_between
from .member_store import MemberEntry, MemberStore
from .source import MemberSource


def output_names(
    store: MemberStore, paths: Sequence[Path], reserved: Sequence[str] = ()
) -> list[Path]:
    """Returns each member's path within the output folder.

    That is the input's file name if no outputs would collide, and otherwise the input's path from
    the folder that all inputs have in common.
    """
    # Path.resolve would follow symbolic links, and so change the names.
    paths = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    common_folder = Path(os.path.commonpath([path.parent for path in paths]))
    file_names = [Path(path.name) for path in paths]
    relative_paths = [path.relative_to(common_folder) for path in paths]
    for names in (file_names, relative_paths):
        by_member = store.map("naming files", _outputs, names)
        outputs = [str(output) for member_outputs in by_member for output in member_outputs]
        # Some file systems ignore the case of letters.
        name, count = Counter(map(str.lower, [*outputs, *reserved])).most_common(1)[0]
        if count == 1:
            return names
    raise ValueError(f"two of the outputs would be called {name}; rename a member's file")


def _outputs(entry: MemberEntry, names: list[Path]) -> list[Path]:
    return entry.file.outputs(names[entry.index])


def write_member(source: MemberSource, member: Member, target: Path, domain: Domain | None) -> None:
    """Writes a copy of the source's file that holds the updated member."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with errors_naming(source.file.path):
        source.file.write(target, changes_between(source, member, domain))
