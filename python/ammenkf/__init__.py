"""Ensemble data assimilation for models on adaptive moving meshes."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from . import _core, _moved
from ._analysis.analysis import Analysis, analyze, update
from ._analysis.diagnostics import crps, rank_histogram
from ._analysis.matched import Matched, match
from ._analysis.summary import DivergenceWarning, Summary
from ._core import kernel_name
from ._cycling.assimilate import assimilate
from ._cycling.calibrate import calibrate
from ._cycling.check import check_model
from ._cycling.results import Assimilation, Cycle, Failure, ForecastError
from ._mesh.domains import Box, Interval, Sphere
from ._mesh.member import Member
from ._mesh.operations import interpolate, is_valid, locate, remesh, resample
from ._method.filters import ETKF, DEnKF, GaspariCohn, StochasticEnKF
from ._method.inflation import AdaptiveInflation
from ._method.schemes import HR, HRA, LR, Aligned, Increment, Lagrangian, Remap
from ._models.ice import IceDrift
from ._models.line import Burgers, KuramotoSivashinsky
from ._observations.observations import Observations

__version__: str = _core.version

_moved.install()

__all__ = [
    "ETKF",
    "HR",
    "HRA",
    "LR",
    "AdaptiveInflation",
    "Aligned",
    "Analysis",
    "Assimilation",
    "Box",
    "Burgers",
    "Claim",
    "Config",
    "Cycle",
    "DEnKF",
    "DivergenceWarning",
    "Failure",
    "ForecastError",
    "GaspariCohn",
    "IceDrift",
    "Increment",
    "Interval",
    "KuramotoSivashinsky",
    "Lagrangian",
    "Matched",
    "Member",
    "MemberFiles",
    "Observations",
    "Remap",
    "Sphere",
    "StochasticEnKF",
    "Summary",
    "analyze",
    "analyze_files",
    "assimilate",
    "calibrate",
    "check_model",
    "crps",
    "interpolate",
    "is_valid",
    "kernel_name",
    "locate",
    "match",
    "preset",
    "rank_histogram",
    "read_config",
    "read_members",
    "read_observations",
    "read_result",
    "remesh",
    "reproduce",
    "resample",
    "run_twin",
    "sweep",
    "tune",
    "update",
    "write_members",
    "write_result",
]

# The names below need pydantic, xarray or matplotlib, which are slow to import, so each is loaded
# on first use.
if TYPE_CHECKING:
    from . import plot as plot
    from ._config.twin import Config
    from ._files.members.ensemble import MemberFiles, read_members, write_members
    from ._files.observations.read import read_observations
    from ._files.results import read_result, write_result
    from ._offline.run import analyze_files
    from ._reproduce.claims import Claim
    from ._reproduce.run import reproduce
    from ._studies.functions import sweep, tune
    from ._twin.presets import preset, read_config
    from ._twin.run import run_twin
else:
    _LAZY_MODULES = {
        "Config": "._config.twin",
        "MemberFiles": "._files.members.ensemble",
        "read_members": "._files.members.ensemble",
        "write_members": "._files.members.ensemble",
        "read_observations": "._files.observations.read",
        "analyze_files": "._offline.run",
        "Claim": "._reproduce.claims",
        "reproduce": "._reproduce.run",
        "sweep": "._studies.functions",
        "tune": "._studies.functions",
        "preset": "._twin.presets",
        "read_config": "._twin.presets",
        "read_result": "._files.results",
        "run_twin": "._twin.run",
        "write_result": "._files.results",
    }

    def __getattr__(name: str) -> object:
        if name == "plot":
            return _import_module(".plot", __name__)
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_LAZY_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "plot", "__version__"]
