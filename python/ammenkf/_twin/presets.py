"""The named experiments, and files that change them."""

from __future__ import annotations

import dataclasses
import math
import os
from pathlib import Path
from typing import Any

from .._config.twin import Config, IceConfig, LineConfig, ShockConfig
from .._files.toml import read_toml
from .._models.ice import IceDrift
from .._support.arguments import choice, suggestion

# docs/configuration.md explains each setting, and docs/performance.md has the presets' scores.
_PAPER = {
    "observation_interval": 0.05,
    "initial_nodes": 70,
    "scheme": "hra",
    "filter": "stochastic",
}

_BURGERS = _PAPER | {
    "model": "burgers",
    "viscosity": 0.008,
    "min_spacing": 0.01,
    "max_spacing": 0.02,
    "time_step": 1e-3,
    "duration": 2.0,
    "observations": 10,
    "observation_std": 0.01,
    "members": 30,
    "initial_bias": 0.1,
    "initial_std": 0.16,
    "inflation": 1.0,
    "jitter": 0.005,
    "spin_up": 0.0,
    "nature_nodes": 512,
    "nature_time_step": 5e-4,
    "path_duration": 0.6,
}

_KS = _PAPER | {
    "model": "ks",
    "viscosity": 0.027,
    "min_spacing": 0.02 * math.pi,
    "max_spacing": 0.04 * math.pi,
    "time_step": 1e-5,
    "duration": 5.0,
    "observations": 20,
    "observation_std": 0.798,
    "members": 40,
    "initial_bias": 1.0,
    "initial_std": 0.798,
    "inflation": 1.3,
    "jitter": 0.1,
    "spin_up": 20.0,
    "nature_nodes": 96,
    "nature_time_step": 1e-4,
    "path_duration": 0.1,
}

_ACCURATE = {
    "time_step": None,
    "integrator": "chebyshev",
    "interpolation": "quintic",
    "scheme": "increment",
    "filter": "etkf",
}

_BURGERS_ACCURATE = _BURGERS | _ACCURATE | {"stencil": 9, "inflation": 1.0, "jitter": 0.0}

_KS_ACCURATE = _KS | _ACCURATE | {"stencil": 13, "rotate": True, "inflation": 1.0, "jitter": 0.0}

_ICE_EDGE = {
    "model": "ice-edge",
    **dataclasses.asdict(IceDrift()),
    "duration": 2.0,
    "observation_interval": 0.1,
    "observation_grid": 12,
    "observation_std": 0.1,
    "drifters": 0,
    "drifter_std": 0.002,
    "members": 20,
    "nature_refinement": 2.0,
    "scheme": "lagrangian",
    "reference": 0.015,
    "filter": "etkf",
    "radius": 0.7,
    "inflation": 1.0,
}

_SHOCK_TUBE = {
    "model": "shock-tube",
    "min_spacing": 0.002,
    "max_spacing": 0.02,
    "duration": 0.2,
    "observation_interval": 0.05,
    "observations": 20,
    "observation_std": 0.02,
    "diaphragm_std": 0.04,
    "state_std": 0.05,
    "members": 30,
    "scheme": "aligned",
    "align_field": "density",
}

PRESETS: dict[str, tuple[type[Config], dict[str, Any]]] = {
    "burgers": (LineConfig, _BURGERS),
    "ks": (LineConfig, _KS),
    "burgers-accurate": (LineConfig, _BURGERS_ACCURATE),
    "ks-accurate": (LineConfig, _KS_ACCURATE),
    "ice-edge": (IceConfig, _ICE_EDGE),
    "shock-tube": (ShockConfig, _SHOCK_TUBE),
}


def preset(name: str, /, **settings: Any) -> Config:
    """A named experiment, with any settings changed: `preset("burgers", members=50)`.

    An option may be an object, as in `scheme=am.Aligned()`, which then sets all of its arguments.
    """
    return _changed_preset(name, settings)


def read_config(path: str | os.PathLike[str], /, **settings: Any) -> Config:
    """The experiment in a TOML file, which names a `preset` and changes any of its settings."""
    stored = read_toml(Path(path))
    name = stored.pop("preset", stored.get("model"))
    try:
        if name is None:
            raise ValueError(
                f'the file must name a preset, as in: preset = "{next(iter(PRESETS))}"'
            )
        return _changed_preset(name, stored, settings)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _changed_preset(name: str, *changes: dict[str, Any]) -> Config:
    """Each set of changes overrides those before it, whichever spelling of an option each uses."""
    config_class, defaults = PRESETS[choice("preset", name, PRESETS)]
    return config_class._from(defaults, *changes)


def config_named(name: str, settings: dict[str, Any]) -> Config:
    """Returns the experiment that a command line names, which is a preset or a TOML file."""
    if name in PRESETS:
        return preset(name, **settings)
    if Path(name).suffix.lower() == ".toml" or Path(name).is_file():
        return read_config(name, **settings)
    raise ValueError(
        f"{name!r} is neither a preset ({', '.join(PRESETS)}) nor a TOML file; "
        f"{suggestion(name, PRESETS)}"
    )
