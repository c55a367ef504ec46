"""The studies that look inside single runs: members, covariances, and one small analysis."""

from typing import Any

import numpy as np
import xarray as xr

from .._analysis.analysis import analyze
from .._analysis.matched import match
from .._cycling.results import Cycle
from .._files.header import header
from .._mesh.domains import Interval
from .._mesh.member import Member
from .._method.schemes import HR, HRA
from .._observations.observations import Observations
from .._twin.experiment import assimilate_case, case_of
from .._twin.member_variables import member_variables
from .._twin.run import run_twin
from .design import PAPER_SCHEMES, Design

_SCORES_IN_TIME = ("rmse_forecast", "spread_forecast")
_MEMBER_VARIABLES = ("nodes_forecast", "u_forecast", "nodes_analysis", "u_jittered")


def _stacked(parts: list[xr.Dataset], key: str, values: list[Any]) -> xr.Dataset:
    """Joins Datasets along a new dimension `key`, padding those that have fewer nodes."""
    stacked = xr.concat(
        parts, key, data_vars="all", coords="minimal", join="outer", combine_attrs="drop"
    )
    return stacked.assign_coords({key: values}).assign_attrs(header("example"))


def members_at_jitters(design: Design) -> xr.Dataset:
    """Runs both schemes at each jitter, and keeps the scores in time and the last members."""

    def run(scheme: str, jitter: float) -> xr.Dataset:
        inflation = design.config.inflation if jitter else 1.0
        result = run_twin(
            design.config.replace(
                scheme=scheme, jitter=jitter, inflation=inflation, path_duration=0
            )
        )
        last = result.isel(snapshot=-1, drop=True)
        kept = last[[*_SCORES_IN_TIME, *_MEMBER_VARIABLES]]
        kept = kept.assign(
            last[["truth", "mean_analysis", "mean_forecast"]].isel(time=-1, drop=True)
        )
        return kept.assign_coords(
            {dim: np.arange(kept.sizes[dim]) for dim in ("node_forecast", "node_analysis")}
        )

    rows = [
        _stacked([run(scheme, jitter) for jitter in design.jitters], "jitter", design.jitters)
        for scheme in PAPER_SCHEMES
    ]
    return _stacked(rows, "scheme", PAPER_SCHEMES)


def covariances(design: Design) -> xr.Dataset:
    """Returns the forecast covariances of values u and positions z, in one cycle of each seed.

    The runs have no inflation or jitter.
    """

    def blocks(scheme: str, seed: int) -> xr.Dataset:
        duration = design.covariance_cycle * design.config.observation_interval
        config = design.config.replace(
            scheme=scheme, seed=seed, inflation=1.0, jitter=0.0, duration=duration
        )
        case, cycles = case_of(config), list[Cycle]()
        assimilate_case(config, case, cycles.append, threads=None, progress=False)
        matched = match(
            cycles[-1].forecast,
            domain=case.options["domain"],
            scheme=config._scheme(),
            seed=seed,
            cycle=cycles[-1].index,
        )
        matrix_dims = ("x", "x_other")
        variables: dict[str, Any] = {f"uu_{scheme}": (matrix_dims, matched.covariance("u"))}
        if scheme == "hr":
            return xr.Dataset(variables)
        mean = matched.fields["u"].mean(axis=0)
        return xr.Dataset(
            variables
            | {
                "uz": (matrix_dims, matched.covariance("u", "position")),
                "zz": (matrix_dims, matched.covariance("position")),
                "gradient": (
                    "x",
                    (np.roll(mean, -1) - np.roll(mean, 1)) / (2 * config.min_spacing),
                ),
            },
            {"x": matched.locations["u"]},
        )

    seeds = list(range(design.seeds))
    return _stacked(
        [blocks("hra", seed).merge(blocks("hr", seed)) for seed in seeds], "seed", seeds
    )


def analysis_steps() -> xr.Dataset:
    """Follows one member of a small ensemble: its forecast, its matched state and its analysis."""
    domain, rng = Interval(0.0, 1.0, periodic=True), np.random.default_rng(4)
    members = []
    for _ in range(12):
        nodes = (np.arange(7) + rng.uniform(0.2, 0.8) + rng.uniform(-0.14, 0.14, 7)) / 7
        members.append(
            Member(
                nodes, {"u": np.sin(2 * np.pi * nodes + rng.normal(0, 0.3)) + rng.normal(0, 0.2)}
            )
        )
    observations = Observations([0.25, 0.6], [1.3, -0.1], 0.1)

    parts = []
    for scheme in (HR(0.1), HRA(0.1, 0.2)):
        matched = match(members, domain=domain, scheme=scheme)
        matched_nodes = (
            matched.fields["position"][0]
            if "position" in matched.fields
            else matched.locations["u"]
        )
        stages = {
            "forecast": members[0],
            "matched": Member(matched_nodes, {"u": matched.fields["u"][0]}),
            "analysis": analyze(members, observations, domain=domain, scheme=scheme).members[0],
        }
        variables = {
            name: variable
            for stage, member in stages.items()
            for name, variable in member_variables(stage, stage, ("member",), [member]).items()
        }
        part = xr.Dataset(variables).isel(member=0)
        parts.append(part.assign_coords({dim: np.arange(size) for dim, size in part.sizes.items()}))
    observation_variables = {
        "observation_x": ("observation", observations.locations),
        "observation_value": ("observation", observations.values),
    }
    return (
        _stacked(parts, "scheme", PAPER_SCHEMES)
        .assign(observation_variables)
        .assign_attrs(min_spacing=0.1)
    )
