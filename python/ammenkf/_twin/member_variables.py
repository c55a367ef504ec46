"""Members with different meshes as the rectangular variables of a Dataset."""

from typing import Any

import numpy as np

from .._cycling.dataset import Variables


def member_variables(stage: str, mesh_stage: str, dims: tuple[str, ...], members: Any) -> Variables:
    """Stacks the arrays of members, padded with NaN or −1, under names such as "u_forecast".

    Args:
        stage: The suffix of the variables' names.
        mesh_stage: The stage whose meshes these members are on. Meshes are stored with it alone.
        dims: A dimension for each level of nesting in `members`.
        members: Nested lists of members.
    """
    member_array = np.array(members, dtype=object)
    flat_members = list(member_array.flat)
    first = flat_members[0]

    def stacked(row_dim: str, arrays: list[Any], column_dim: str = "component") -> tuple[Any, ...]:
        values = _padded(arrays)
        array_dims = (f"{row_dim}_{mesh_stage}", column_dim)[: values.ndim - 1]
        return (*dims, *array_dims), values.reshape(*member_array.shape, *values.shape[1:])

    variables = {}
    if stage == mesh_stage:
        variables[f"nodes_{stage}"] = stacked("node", [member.nodes for member in flat_members])
        if first.cells is not None:
            cells = [member.cells for member in flat_members]
            variables[f"cells_{stage}"] = stacked("cell", cells, "corner")
    for row_dim, group in (("node", "fields"), ("cell", "cell_fields")):
        for name in getattr(first, group):
            fields = [getattr(member, group)[name] for member in flat_members]
            variables[f"{name}_{stage}"] = stacked(row_dim, fields)
    return variables


def _padded(arrays: list[Any]) -> Any:
    first = arrays[0]
    shape = (len(arrays), max(map(len, arrays)), *first.shape[1:])
    padded = np.full(shape, np.nan if first.dtype.kind == "f" else -1, first.dtype)
    for row, array in zip(padded, arrays, strict=True):
        row[: len(array)] = array
    return padded
