"""The schemes: how the values of members on different meshes are matched for an update."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from dataclasses import field as dataclass_field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._mesh.member import Member, view
from .._mesh.operations import MIN_ANGLE
from .._support.arguments import instance
from .keys import OptionObject, key_of, set_key

Reference = float | Literal["union"] | Member | ArrayLike | None
Ghosts = Literal["drop", "drop_after_remesh", "keep"]


class _Scheme(OptionObject):
    def _write_to(self, options: _core.Options) -> None:
        scheme: Any = self
        options.set("scheme", kind_of(scheme).name)
        for argument in fields(scheme):
            value = getattr(self, argument.name)
            if argument.name == "reference" and (isinstance(value, Member) or np.ndim(value) > 0):
                mesh = value if isinstance(value, Member) else Member(value)
                options.set_reference(view(mesh))
            else:
                set_key(options, key_of(argument), value)


@dataclass(frozen=True)
class Increment(_Scheme):
    """Each member gets the increment at its own nodes and cells, from all members' values there.

    Args:
        reference: A spacing, a mesh (a `Member`, or 1-D nodes), or "union" for all 1-D members'
            nodes. The increment is then found on that mesh, and interpolated back.
    """

    reference: Reference = None


@dataclass(frozen=True)
class Remap(_Scheme):
    """Members are interpolated to a reference mesh, analyzed there, and interpolated back.

    Args:
        reference: As for `Increment`. By default, the finest member's mesh.
    """

    reference: Reference = None


@dataclass(frozen=True)
class HR(_Scheme):
    """High resolution: nodes are matched to the nearest node of a uniform mesh of `min_spacing`."""

    min_spacing: float


@dataclass(frozen=True)
class LR(_Scheme):
    """Low resolution: nodes are averaged in uniform cells of `max_spacing`."""

    max_spacing: float


@dataclass(frozen=True)
class HRA(_Scheme):
    """Nodes are paired by the cell they are in, and their positions are updated with their values.

    Args:
        min_spacing: The size of the cells, and the shortest edge of the updated meshes.
        max_spacing: The longest edge of the updated meshes.
        ghosts: What becomes of the nodes that were put into empty cells. "drop" drops them and
            remeshes, "drop_after_remesh" remeshes and drops the nodes in those cells, and "keep"
            remeshes with them. On cells, and without remeshing, they are always dropped.
        min_angle: The smallest angle, in degrees, of the updated triangles.
        remesh: If False, members keep their nodes and cells, for you to remesh.
    """

    min_spacing: float
    max_spacing: float
    _: KW_ONLY
    ghosts: Ghosts = "drop"
    min_angle: float = MIN_ANGLE
    remesh: bool = True


@dataclass(frozen=True, kw_only=True)
class Lagrangian(_Scheme):
    """Nodes are paired by material label, and their positions are updated with the fields.

    Members keep their nodes and cells. Those without labels are paired by index if they have
    equally many nodes and the same cells; otherwise no node moves. Curves without labels are paired
    along their length.

    Args:
        free_boundary: Whether the boundary of cells may move. By default it moves where the
            members' outlines differ. A 1-D end node without cells is free unless it is at an end of
            the domain.
        relabel_every: In `assimilate`, labels are reset to positions after this many cycles, if
            members have been remeshed. None never resets them.
        reference: As for `Increment`, but in label space.
    """

    free_boundary: bool | None = None
    relabel_every: int | None = 4
    reference: Reference = None


@dataclass(frozen=True)
class Aligned(_Scheme):
    """Fronts are moved and not blurred, by labels that are found by registering the members.

    The scheme needs no labels from the model. A node's label is the place to which registration
    maps it in the most central member. Members are compared at equal labels, and both the fields
    and the positions are updated. By default the scheme assimilates in as many steps as the misfit
    calls for. Without fronts it equals `Increment` with the same `iterations`. Fields that are not
    updated stay in place.

    Args:
        field: The field whose fronts are registered. By default, those that are observed.
        move_nodes: If False, members keep their mesh as it is, and their values are carried along.
        reference: A spacing or a mesh on which the increment of the aligned members is found.
    """

    field: str | None = dataclass_field(default=None, metadata={"key": "align_field"})
    _: KW_ONLY
    move_nodes: bool = True
    reference: Reference = None


Scheme = Increment | Remap | HR | LR | HRA | Lagrangian | Aligned
SchemeName = Literal["lr", "hr", "hra", "remap", "increment", "lagrangian", "aligned"]


@dataclass(frozen=True)
class SchemeKind:
    """What the rest of the package needs to know about a scheme.

    Attributes:
        name: The scheme's name in settings and flags.
        cls: The scheme's class.
        title: The scheme's name in figures.
        color: The scheme's color in figures.
        moves_nodes: Whether an analysis updates the nodes' positions.
        needs_labels: Whether a cycled run must keep material labels for the scheme.
        line_only: Whether the scheme is for 1-D members only.
    """

    name: str
    cls: type[Scheme]
    _: KW_ONLY
    title: str
    color: str
    moves_nodes: bool = False
    needs_labels: bool = False
    line_only: bool = False


# A new scheme joins `Scheme`, `SchemeName` and this table, which settings, flags and figures read.
# The colors are from Okabe and Ito's palette and Tol's, which suit any color vision.
SCHEMES = {
    kind.name: kind
    for kind in (
        SchemeKind("lr", LR, title="LR", color="#CC79A7", line_only=True),
        SchemeKind("hr", HR, title="HR", color="#D55E00", line_only=True),
        SchemeKind("hra", HRA, title="HRA", color="#0072B2", moves_nodes=True),
        SchemeKind("remap", Remap, title="Remap", color="#E69F00"),
        SchemeKind("increment", Increment, title="Increment", color="#009E73"),
        SchemeKind(
            "lagrangian",
            Lagrangian,
            title="Lagrangian",
            color="#56B4E9",
            moves_nodes=True,
            needs_labels=True,
        ),
        SchemeKind("aligned", Aligned, title="Aligned", color="#882255", moves_nodes=True),
    )
}

# Twin experiments take this in place of a scheme's name, for a run without observations.
NO_ASSIMILATION = "none"


def kind_of(scheme: Scheme) -> SchemeKind:
    """Returns a scheme's row of `SCHEMES`."""
    instance("scheme", scheme, *get_args(Scheme))
    return next(kind for kind in SCHEMES.values() if isinstance(scheme, kind.cls))


def rival_of(scheme: str) -> str:
    """Returns the name of the scheme that a shock-tube experiment compares `scheme` with."""
    return "increment" if scheme == "aligned" else "aligned"
