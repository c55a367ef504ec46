"""How far an ensemble is from the truth. docs/method.md defines each score."""

import numpy as np

from .._analysis.diagnostics import crps
from .._support.arguments import Floats

DESCRIPTIONS = {
    "rmse": "RMSE",
    "rmse_gradient": "gradient RMSE",
    "spread": "spread",
    "crps": "CRPS",
    "edge_error": "edge position error",
    "edge_width": "members' edge width",
    "variation": "variation over the drop",
    "member_rmse": "member RMSE",
    "member_variance": "variance of member errors",
    "member_kurtosis": "kurtosis of member errors",
}


def score_name(score: str, stage: str) -> str:
    """Returns a score's name in results. `stage` is "forecast", "analysis" or "free"."""
    return score if (score, stage) == ("rmse_gradient", "analysis") else f"{score}_{stage}"


def description_of(name: str) -> str:
    """Spells out the name of a twin experiment's score. Any other name is returned as it is."""
    stages = ("forecast", "analysis", "free")
    descriptions = {
        score_name(score, stage): f"{stage} {text}"
        for score, text in DESCRIPTIONS.items()
        for stage in stages
    }
    return descriptions.get(name, name)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def ensemble_scores(members: Floats, truth: Floats) -> dict[str, float]:
    """Scores the ensemble as a whole. `members` is (members, points)."""
    return {
        "rmse": rms(members.mean(axis=0) - truth),
        "crps": crps(members, truth),
        "spread": float(np.sqrt(members.var(axis=0, ddof=1).mean())),
    }


def member_scores(members: Floats, truth: Floats) -> dict[str, float]:
    """Averages over the members the RMS, variance and kurtosis of each one's error in space."""
    errors = members - truth
    squares = (errors - errors.mean(axis=1, keepdims=True)) ** 2
    variance = squares.mean(axis=1)
    with np.errstate(invalid="ignore"):
        kurtosis = (squares**2).mean(axis=1) / variance**2
    return {
        "member_rmse": float(np.sqrt((errors**2).mean(axis=1)).mean()),
        "member_variance": float(variance.mean()),
        "member_kurtosis": float(kurtosis.mean()),
    }
