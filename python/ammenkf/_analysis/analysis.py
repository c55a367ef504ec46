"""One analysis: of members on their own meshes, or of plain arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._mesh.domains import Sphere
from .._mesh.member import Member, adopt, member_list, units_of, view
from .._method.inflation import Inflation, with_estimate
from .._method.keywords import Options, UpdateOptions, require_known_options, shows_options
from .._method.options import Settings, settings_from
from .._observations.observations import Observations
from .._observations.tracks import as_one_leg
from .._support.arguments import Floats, floats, instance, real
from .._support.units import warn_if_units_differ
from .._support.warn import warn
from .summary import (
    DivergenceWarning,
    ObservationSummary,
    Summary,
    divergence_message,
    observation_summary,
    summary_from,
)


@dataclass(frozen=True)
class Analysis:
    """The updated members, what was done to them, and the inflation for the next analysis."""

    members: list[Member]
    summary: Summary
    inflation: Inflation


@shows_options(Options)
def analyze(
    members: Iterable[Member],
    observations: Observations,
    *,
    cycle: int = 0,
    **options: Unpack[Options],
) -> Analysis:
    """Updates members, each on its own mesh, with observations. The inputs are not changed.

    Args:
        members: At least two, with the same fields. 1-D members without cells come back sorted
            and wrapped.
        observations: All are taken as made now. If none can be used, nothing is updated. Of
            tracks, the first fixes are the labels, and the last ones the positions.
        domain: An `Interval`, a `Box` or a `Sphere`. Without one, space is flat and unbounded.
        scheme: How the members are matched.
        filter: How they are updated.
        localization: Limits the reach of each observation.
        interpolation: In 1-D, how values are found between nodes; see `interpolate`.
        inflation: Multiplies the forecast anomalies: a number from 1 up, or `AdaptiveInflation`.
            A mapping gives it by field, by parameter or for "position", and leaves the rest alone.
        relaxation: Moves the analysis spread this fraction of the way back to the forecast spread.
            It may be a mapping too.
        jitter: Deviation of the noise added afterwards, as a fraction of the member's range.
        jitter_length: The distance over which that noise is correlated. Zero makes it white.
        bounds: A (lower, upper) pair for each field or parameter to clip. Either may be None.
        fields: The fields and parameters to update. By default, all.
        gross_error: Leaves out observations further than this many expected deviations from the
            forecast mean.
        seed: With `cycle`, selects the random numbers.
        cycle: Give each analysis of a run its own.
        threads: By default, one per core. The result does not depend on it.
        transforms: "log" or "logit" for each field or parameter to update in that space. A logit is
            between the two bounds, or without them between 0 and 1.
        iterations: Assimilates in so many steps, and observes the members anew in each. "auto"
            sizes them from the misfit. By default that is for `Aligned`, and others take one step.
        conserve: The fields whose integral each member keeps.
    """
    require_known_options(analyze, options, Options)
    members = member_list(members)
    settings = settings_from(options).completed(members)
    observations = as_one_leg(instance("observations", observations, Observations))
    analysis = run_analysis(members, observations, settings, cycle).analysis
    warn_of_faults(analysis.summary)
    return analysis


@shows_options(UpdateOptions)
def update(
    ensemble: ArrayLike,
    predicted: ArrayLike,
    observations: Observations,
    *,
    locations: ArrayLike | None = None,
    inflation: float = 1.0,
    relaxation: float = 0.0,
    cycle: int = 0,
    **options: Unpack[UpdateOptions],
) -> Floats:
    """The filter alone, on states of one size. Returns a new (members, state) array.

    Args:
        ensemble: The forecast, (members, state).
        predicted: What each member predicts, (members, observations).
        observations: Their values and errors, and for localization their locations.
        locations: Where each state variable is, (state,) or (state, axes), for localization.
        domain: Makes distances periodic, or those of a sphere.

    The other arguments are those of `analyze`.
    """
    require_known_options(update, options, UpdateOptions)
    inflation, relaxation = real("inflation", inflation), real("relaxation", relaxation)
    settings = settings_from({**options, "inflation": inflation, "relaxation": relaxation})
    instance("observations", observations, Observations)
    states = floats("ensemble", ensemble, copy=False)
    if states.ndim != 2:
        raise ValueError(f"ensemble must have shape (members, state), got {states.shape}")
    seen = floats("predicted", predicted, copy=False)
    if seen.shape != (len(states), len(observations)):
        raise ValueError(
            f"predicted must have shape (members, observations) = "
            f"{len(states), len(observations)}, got {seen.shape}"
        )
    blank = np.isnan(seen).all(axis=1)
    if blank.any() and not blank.all():
        raise ValueError(f"predicted is all NaN for member {blank.argmax()}; leave that member out")
    places = None if locations is None else floats("locations", locations, copy=False)
    if places is not None and places.shape[:1] != states.shape[1:]:
        raise ValueError(
            f"locations must have one row for each of the {states.shape[1]} state variables, "
            f"got shape {places.shape}"
        )
    updated: Floats
    updated, summary = _core.update(
        states, seen, observations._native(), places, settings.native(cycle)
    )
    if summary["diverging"]:
        _warn_if_diverging(observation_summary(summary))
    return updated


class Outcome(NamedTuple):
    """An analysis, and what a run needs besides.

    Attributes:
        unjittered: The members before jitter if they were kept, and otherwise the same members.
        predicted: By the members that were given, as (members, observations).
        used: Whether each observation was.
    """

    analysis: Analysis
    unjittered: list[Member]
    predicted: Floats
    used: NDArray[np.bool_]


def run_analysis(
    members: list[Member],
    observations: Observations,
    settings: Settings,
    cycle: int,
    *,
    keep_unjittered: bool = False,
    origins: Floats | None = None,
    predicted: Floats | None = None,
    smoothing: bool = False,
) -> Outcome:
    """`origins` replaces the drifters' labels with those of each member."""
    options = settings.native(cycle)
    options.set("smoothing", smoothing)
    views = [view(member) for member in members]

    def observe(updated: list[dict[str, Any]]) -> Floats:
        return predictions(list(map(adopt, updated, members)), observations, options)

    operates = predicted is None and observations.operator is not None and len(observations) > 0
    if operates:
        _core.validate(views, options)
        predicted = predictions(members, observations, options)
    result = _core.analyze(
        views,
        observations._native(predicted, origins),
        options,
        keep_unjittered,
        observe if operates else None,
    )
    warn_of_inputs(members[0], observations, settings)
    updated, unjittered = (
        [adopt(*each) for each in zip(result[key], members, result["sources"], strict=False)]
        for key in ("members", "unjittered")
    )
    inflation = with_estimate(settings.inflation, *result["inflation_state"])
    used = np.zeros(len(observations), bool)
    used[result["used"]] = True
    return Outcome(
        Analysis(updated, summary_from(result["summary"]), inflation),
        unjittered or updated,
        result["predicted"].reshape(len(members), len(observations)),
        used,
    )


def predictions(
    members: list[Member],
    observations: Observations,
    options: _core.Options,
    origins: Floats | None = None,
) -> Floats:
    """As (members, observations)."""
    predicted, operator = np.empty((len(members), len(observations))), observations.operator
    if len(observations) == 0:
        return predicted
    if operator is None:
        views = [view(member) for member in members]
        flat = _core.predict(views, observations._native(origins=origins), options)
        return flat.reshape(predicted.shape)
    for i, member in enumerate(members):
        row = np.atleast_1d(
            floats("the operator's result", operator(member.replace(), observations))
        )
        if row.shape != (len(observations),):
            raise ValueError(
                f"operator must return one value for each of the {len(observations)} "
                f"observations, got shape {row.shape} for member {i}"
            )
        predicted[i] = row
    return predicted


def warn_of_inputs(member: Member, observations: Observations, settings: Settings) -> None:
    _warn_of_short_radius(member, settings)
    if observations.operator is None:
        warn_if_units_differ(observations._units, units_of(member), "the members")


def warn_of_faults(summary: Summary) -> None:
    for message in summary._faults().values():
        warn(message)
    _warn_if_diverging(summary.observations)


def _warn_of_short_radius(member: Member, settings: Settings) -> None:
    """On a sphere, a radius is easily given in degrees or kilometers."""
    sphere, taper = settings.domain, settings.localization
    if not isinstance(sphere, Sphere) or taper is None or member.cells is None:
        return
    east, north = np.radians(member.nodes[member.cells[:, :2]]).transpose(2, 1, 0)
    ends = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    shortest = sphere.radius * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=0).min()
    if np.max(taper.radius) < shortest / 4:
        warn(
            f"the localization radius, {taper.radius}, is far less than the cells are long "
            f"({shortest:.3g} or more); on a Sphere it is in the unit of the sphere's radius",
            UserWarning,
        )


def _warn_if_diverging(seen: ObservationSummary) -> None:
    # One analysis of a few observations is too little evidence.
    if seen.diverging and seen.used + seen.gross_error >= 5:
        warn(divergence_message(seen), DivergenceWarning)
