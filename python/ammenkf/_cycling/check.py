"""Tries a user's model on one member."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from .. import _core
from .._mesh.domains import wraps
from .._mesh.member import Member, all_fields, is_curve, is_sequence, same_nodes, view
from .._method.keywords import Options, require_known_options
from .._method.schemes import kind_of
from .._method.settings import limits_of, settings_from
from .._support.arguments import instance
from .._support.times import Moment
from .._support.warn import warn
from .forecast_segment import ForecastSegment, Model
from .run_setup import options_for_model

# A value may pass its bound by this fraction of the field's size, which allows for rounding.
_BOUNDS_TOLERANCE = 1e-9


def check_model(
    model: Model, member: Member, t0: Moment = 0.0, t1: Moment = 1.0, **options: Unpack[Options]
) -> list[str]:
    """Runs a model three times on one member, and says what would go wrong in `assimilate`.

    It looks for a model that raises, returns an invalid mesh, loses fields or labels, leaves the
    `bounds`, changes with something other than `rng`, or cannot be pickled. Labels are checked if
    the member has them or the scheme needs them. It does not judge the physics, such as mass.

    Args:
        model: `model(member, t0, t1, rng)`.
        member: A member of the initial ensemble. It is not changed.
        t0: The time of the member.
        t1: The time of the first analysis.
        **options: The options that the run will have, such as `domain` and `scheme`.

    Returns:
        A list with a sentence for each problem found. Each is also given as a warning.
    """
    require_known_options(check_model, options, Options)
    settings = settings_from(options_for_model(model, options))
    settings = settings.completed([instance("member", member, Member)])
    _core.validate([view(member)] * 2, settings.native(0))
    if kind_of(settings.scheme).needs_labels and member.labels is None and not is_curve(member):
        member = member.replace(labels=member.nodes)

    segment = ForecastSegment(model, t0, t1, cycle=0, settings=settings)
    problems = [*_forecast_problems(segment, member), *_pickling_problems(model)]
    for problem in problems:
        warn(problem, UserWarning)
    return problems


def _forecast_problems(segment: ForecastSegment, member: Member) -> Iterator[str]:
    # Another member's forecast comes between the two that must agree, as it does in a run.
    results: list[Member] = []
    for member_id in (0, 1, 0):
        result = segment.advance(member, member_id)
        if isinstance(result, Exception):
            again = " when it is called again" if results else ""
            yield f"the forecast fails{again}, with {type(result).__name__}: {result}"
            return
        results.append(result)
    if changed := _differences(results[0], results[2]):
        yield (
            f"the model changes with something other than rng: two forecasts from the same member "
            f"and rng differ in {', '.join(changed)}. Runs will not repeat, nor resume exactly; "
            "draw from rng alone, and keep no state between calls"
        )
    if member.labels is not None:
        yield from _label_problems(segment, member, results)
    yield from _bounds_problems(segment, results[0])


def _bounds_problems(segment: ForecastSegment, result: Member) -> Iterator[str]:
    variables = all_fields(result) | result.parameters
    for name, (lower, upper) in limits_of(segment.settings.bounds).items():
        if name in variables:
            smallest, largest = np.min(variables[name]), np.max(variables[name])
            if max(lower - smallest, largest - upper) > _BOUNDS_TOLERANCE * max(-smallest, largest):
                yield (
                    f"the model returns {name!r} from {smallest:.6g} to {largest:.6g}, beyond "
                    f"its bounds of {lower:g} and {upper:g}; an analysis will clip it"
                )


def _differences(first: Member, second: Member) -> list[str]:
    """Names the arrays in which two members differ."""
    first_arrays, second_arrays = _arrays_by_description(first), _arrays_by_description(second)
    return [
        name
        for name in first_arrays | second_arrays
        if not np.array_equal(
            first_arrays.get(name, []), second_arrays.get(name, []), equal_nan=True
        )
    ]


def _arrays_by_description(member: Member) -> dict[str, np.ndarray]:
    mesh = {"the nodes": member.nodes, "the cells": member.cells, "the labels": member.labels}
    variables = all_fields(member) | member.parameters
    arrays = mesh | {repr(name): values for name, values in variables.items()}
    return {
        name: np.ma.filled(values, np.nan) if np.ma.isMaskedArray(values) else np.array(values)
        for name, values in arrays.items()
        if values is not None
    }


def _label_problems(
    segment: ForecastSegment, before: Member, results: list[Member]
) -> Iterator[str]:
    unlabeled = [after for after in results if after.labels is None]
    if not all(same_nodes(before, after) for after in unlabeled):
        yield (
            "the model changes the mesh and loses the labels, so Lagrangian cannot move nodes nor "
            "drifters be followed; interpolate member.labels like a node field, and pass labels="
        )
    elif unlabeled:
        is_periodic_line = wraps(segment.settings.domain) and is_sequence(before)
        example = ", as wrapping them does" if is_periodic_line else ""
        yield (
            "the model loses the labels. They will be put back by index, which is wrong if it "
            f"reorders its nodes{example}; use member.replace, or pass labels="
        )


def _pickling_problems(model: Model) -> Iterator[str]:
    try:
        pickle.loads(pickle.dumps(model))
    except Exception as error:
        yield (
            f"the model cannot be pickled ({error}), so it cannot run in a ProcessPoolExecutor; "
            "make it a function or an instance of a class at the top level of a module"
        )
