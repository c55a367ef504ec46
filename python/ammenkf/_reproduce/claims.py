"""The paper's claims, each as a number that can be measured seed by seed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from .design import SWEPT_SETTINGS

Studies = Mapping[str, xr.Dataset]
Range = tuple[float, float]

# The ranges in which a claim puts a ratio. The paper's "alike" and "little" have no number, so a
# difference of up to 15% is taken to meet them.
_BELOW_ONE, _ABOVE_ONE, _NEAR_ONE = (-math.inf, 1.0), (1.0, math.inf), (0.85, 1.15)


class _Measurement(NamedTuple):
    """A claim before its verdict, with the value of its measure for each seed."""

    statement: str
    measure: str
    by_seed: xr.DataArray
    needs: Range


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, and what was measured of it.

    Attributes:
        value: The mean of `measure` over the seeds.
        error: The standard error of that mean.
        needs: The range in which the value must be for the claim to hold.
        verdict: Whether two standard errors around the value are inside that range, outside it, or
            across one of its ends.
    """

    model: str
    statement: str
    measure: str
    value: float
    error: float
    needs: tuple[float, float]
    verdict: Literal["holds", "does not hold", "unclear"]


def judge(model: str, statement: str, measure: str, by_seed: xr.DataArray, needs: Range) -> Claim:
    """Gives the verdict on a claim, from its measure for each seed."""
    values = by_seed.values
    value, error = float(values.mean()), float(values.std(ddof=1) / len(values) ** 0.5)
    low, high = value - 2 * error, value + 2 * error
    if needs[0] < low and high < needs[1]:
        return Claim(model, statement, measure, value, error, needs, "holds")
    outside = high < needs[0] or needs[1] < low
    return Claim(
        model, statement, measure, value, error, needs, "does not hold" if outside else "unclear"
    )


def claims_of(model: str, studies: Studies) -> list[Claim]:
    measurements = [
        *_scheme_claims(studies),
        *_jitter_claims(studies["surface"]),
        *_covariance_claims(studies["covariances"]),
    ]
    return [judge(model, *measurement) for measurement in measurements]


def _hra_over_hr(values: xr.DataArray) -> xr.DataArray:
    return values.sel(scheme="hra", drop=True) / values.sel(scheme="hr", drop=True)


def _scheme_claims(studies: Studies) -> Iterator[_Measurement]:
    def overall(score: str) -> xr.DataArray:
        """Returns the geometric mean of HRA over HR across the sweeps, for each seed."""
        logs = [
            np.log(_hra_over_hr(studies[key][score]).values).mean(axis=0) for key in SWEPT_SETTINGS
        ]
        return xr.DataArray(np.exp(np.mean(logs, axis=0)))

    def last_over_first(values: xr.DataArray, key: str) -> xr.DataArray:
        return values.isel({key: -1}) / values.isel({key: 0})

    by_size, by_mesh, by_error = (studies[key]["rmse_analysis"] for key in SWEPT_SETTINGS)
    enough = studies["members"].attrs["enough_members"]
    free = studies["free"]["rmse_analysis"].sel(scheme="none")
    tuned = studies["schemes"]["rmse_analysis"].sel(scheme="hra")
    over_all_sweeps = "HRA over HR, geometric mean over the three sweeps"
    yield _Measurement(
        "The filter improves on no assimilation",
        "HRA's RMSE over that without",
        tuned / free,
        _BELOW_ONE,
    )
    yield _Measurement(
        "HRA has a lower RMSE than HR", over_all_sweeps, overall("rmse_analysis"), _BELOW_ONE
    )
    yield _Measurement(
        "HRA has a lower gradient RMSE than HR",
        over_all_sweeps,
        overall("rmse_gradient"),
        _BELOW_ONE,
    )
    yield _Measurement(
        "HRA has less spread than HR", over_all_sweeps, overall("spread_analysis"), _BELOW_ONE
    )
    yield _Measurement(
        "HRA's gain is greatest for small ensembles",
        "HRA over HR at the largest size, over that at the smallest",
        last_over_first(_hra_over_hr(by_size), "members"),
        _ABOVE_ONE,
    )
    yield _Measurement(
        f"Little is gained past {enough} members",
        f"HRA's RMSE at the largest size, over that at {enough}",
        last_over_first(by_size.sel(scheme="hra", members=slice(enough, None)), "members"),
        (_NEAR_ONE[0], math.inf),
    )
    yield _Measurement(
        "The initial mesh size matters little",
        "HRA's RMSE from the finest mesh, over that from the coarsest",
        last_over_first(by_mesh.sel(scheme="hra"), "initial_nodes"),
        _NEAR_ONE,
    )
    yield _Measurement(
        "With large observation errors, the schemes do alike",
        "HRA's RMSE over HR's at the largest error",
        _hra_over_hr(by_error).isel(observation_std=-1),
        _NEAR_ONE,
    )


def _jitter_claims(surface: xr.Dataset) -> Iterator[_Measurement]:
    def at_best(values: xr.DataArray) -> xr.DataArray:
        means = values.mean("seed", skipna=False).fillna(np.inf)
        return values.isel(means.argmin(...))

    def gain_from_jitter(scheme: str) -> xr.DataArray:
        """Returns the best RMSE without jitter over the best with it."""
        rmse = surface["rmse_analysis"].sel(scheme=scheme, drop=True)
        return at_best(rmse.isel(jitter=[0])) / at_best(rmse.isel(jitter=slice(1, None)))

    untreated = surface.isel(inflation=0, jitter=0)
    hra = surface.sel(scheme="hra")
    variance, kurtosis = (
        hra["member_variance_forecast"],
        hra["member_kurtosis_forecast"].isel(inflation=0),
    )
    best = hra.isel(hra["mean_rmse_analysis"].fillna(np.inf).argmin(...))
    yield _Measurement(
        "Without jitter, HRA's spread collapses further than HR's",
        "HRA's forecast spread over HR's, with no jitter or inflation",
        _hra_over_hr(untreated["spread_forecast"]),
        _BELOW_ONE,
    )
    yield _Measurement(
        "HRA needs jitter",
        "Its best RMSE without jitter, over its best with",
        gain_from_jitter("hra"),
        (_NEAR_ONE[1], math.inf),
    )
    yield _Measurement(
        "HR needs jitter less than HRA",
        "That ratio for HR, over HRA's",
        gain_from_jitter("hr") / gain_from_jitter("hra"),
        _BELOW_ONE,
    )
    yield _Measurement(
        "Jitter distorts members more than inflation does",
        "HRA's forecast member variance at the most inflation, over that at the most jitter",
        variance.isel(inflation=-1, jitter=0) / variance.isel(inflation=0, jitter=-1),
        _BELOW_ONE,
    )
    yield _Measurement(
        "Jitter lowers the kurtosis of member errors",
        "HRA's forecast kurtosis at the most jitter, over that at the least above zero",
        kurtosis.isel(jitter=-1) / kurtosis.isel(jitter=1),
        _BELOW_ONE,
    )
    yield _Measurement(
        "The mean stays accurate while jitter roughens the members",
        "RMSE of HRA's mean over that of its members, at its best point",
        best["rmse_analysis"] / best["member_rmse_analysis"],
        (-math.inf, _NEAR_ONE[0]),
    )


def _covariance_claims(blocks: xr.Dataset) -> Iterator[_Measurement]:
    def rms_of(name: str) -> xr.DataArray:
        return (blocks[name] ** 2).mean(["x", "x_other"]) ** 0.5

    diagonal = blocks["gradient"].copy(data=np.diagonal(blocks["uz"].values, axis1=1, axis2=2))
    yield _Measurement(
        "The covariance of a value with its position follows the gradient",
        "Correlation of the uz diagonal with the gradient of the mean",
        xr.corr(diagonal, blocks["gradient"], "x"),
        (0.5, math.inf),
    )
    yield _Measurement(
        "HR's covariances are larger than HRA's",
        "Root mean square of uu, HRA over HR",
        rms_of("uu_hra") / rms_of("uu_hr"),
        _BELOW_ONE,
    )
    yield _Measurement(
        "Covariances among positions are small",
        "Root mean square of zz over that of uz",
        rms_of("zz") / rms_of("uz"),
        _BELOW_ONE,
    )
