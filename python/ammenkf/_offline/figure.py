"""Draws summary.png, which shows the members before and after the analysis."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._files.members.member_store import MemberStore
from .._mesh.member import Member
from .._observations.observations import Observations
from .._support.arguments import Floats
from .._support.warn import warn
from ..plot import before_and_after, save
from ..plot._analysis import mean_maps
from ..plot._raster import Raster
from .job import Job
from .preview import PreviewSampler, framing_nodes
from .tasks import load_preview_samples

# 1-D members are sampled at this many points. It is a judgment, which trades the detail of the
# figure against the size of the samples that the client holds.
_LINE_POINTS = 2000


def draw_members(
    job: Job, before: list[Member], after: list[Member], observations: Observations, path: Path
) -> None:
    """Draws the figure of a job in memory."""

    def draw() -> Figure:
        return before_and_after(
            before,
            after,
            observations,
            field=job.subject.field,
            component=job.subject.component,
            domain=job.settings.domain,
        )

    _save(job, draw, path)


class Preview:
    """The figure of a job on disk, drawn from the members' values at fixed points.

    Attributes:
        sampler: What workers apply to each member, or None if there is no field to sample.
    """

    def __init__(self, store: MemberStore, job: Job) -> None:
        self._job = job
        self._raster: Raster | None = None
        self.sampler: PreviewSampler | None = None
        field, domain = job.subject.field, job.settings.domain
        if field is None or job.subject.is_curve:
            return
        nodes = np.concatenate(store.map("framing the figure", framing_nodes))
        if nodes.ndim == 1:
            points = np.linspace(nodes.min(), nodes.max(), _LINE_POINTS)
        else:
            self._raster = Raster([Member(nodes, cell_type="vertex")], domain, section=None)
            points = self._raster.points
        self.sampler = PreviewSampler(field, job.subject.component, points, domain)

    def draw(self, scratch: Path, observations: Observations, path: Path) -> None:
        _save(self._job, lambda: self._figure(scratch, observations), path)

    def _figure(self, scratch: Path, observations: Observations) -> Figure:
        sampler, member_count = self.sampler, self._job.member_count
        assert sampler is not None
        samples = (load_preview_samples(scratch, index) for index in range(member_count))
        if self._raster is None:
            return _figure_of_lines(sampler, samples, observations)
        # Both arrays have a row for before the analysis, and a row for after it.
        sums, counts = np.zeros((2, 2, len(sampler.points)))
        for before_and_after_samples in samples:
            sums += np.nan_to_num(before_and_after_samples)
            counts += ~np.isnan(before_and_after_samples)
        means = sums / np.where(counts > 0, counts, np.nan)
        return mean_maps(
            means, member_count, self._raster, observations, sampler.field, sampler.component
        )


def _figure_of_lines(
    sampler: PreviewSampler, samples: Iterator[Any], observations: Observations
) -> Figure:
    def as_member(values: Floats) -> Member:
        field = np.ma.masked_invalid(values)
        if sampler.component is not None:
            # The figure selects observations by component, so the values must be in that column.
            field = np.ma.column_stack([field] * (sampler.component + 1))
        return Member(sampler.points, {sampler.field: field})

    before, after = zip(*samples, strict=True)
    return before_and_after(
        [as_member(values) for values in before],
        [as_member(values) for values in after],
        observations,
        field=sampler.field,
        component=sampler.component,
    )


def _save(job: Job, draw: Callable[[], Figure], path: Path) -> None:
    """A figure that cannot be drawn is only a warning, since the analysis has succeeded."""
    try:
        if job.subject.field is None and not job.subject.is_curve:
            raise ValueError("the members have no fields")
        figure = draw()
    except ValueError as error:
        warn(f"there is no summary.png, since {error}", UserWarning)
    else:
        save(figure, path)
