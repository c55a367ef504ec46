"""Names the members' new files, and writes them."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..._mesh.domains import Domain
from ..._mesh.member import Member
from ..errors import errors_naming
from .changes import changes_to
from .roster import Entry, Roster
from .source import MemberSource


def output_names(roster: Roster, paths: Sequence[Path], taken: Sequence[str] = ()) -> list[Path]:
    """They keep as much of the inputs' paths as tells every output from every other."""
    paths = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    common = Path(os.path.commonpath([path.parent for path in paths]))
    for names in ([Path(p.name) for p in paths], [p.relative_to(common) for p in paths]):
        outputs = [str(one) for own in roster.each("naming files", _outputs, names) for one in own]
        # Some file systems do not tell capitals from small letters.
        name, count = Counter(map(str.lower, [*outputs, *taken])).most_common(1)[0]
        if count == 1:
            return names
    raise ValueError(f"two of the outputs would be called {name}; rename a member's file")


def _outputs(entry: Entry, names: list[Path]) -> list[Path]:
    return entry.file.outputs(names[entry.index])


def write_member(source: MemberSource, member: Member, target: Path, domain: Domain | None) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with errors_naming(source.file.path):
        source.file.write(target, changes_to(source, member, domain))
