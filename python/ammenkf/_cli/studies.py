"""What `tune` and `sweep` share: their flags, their experiment and their report."""

import argparse
import functools
import importlib
import importlib.util
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files.toml import parse_assignment, parse_value
from . import flags, output

if TYPE_CHECKING:
    import xarray as xr


def add_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    flags.add_experiment(parser, ", or your own function as FILE.py:NAME")
    add = parser.add_argument
    add("--search", action="append", default=[], metavar="KEY=A,B,...", help="values to tune over")
    add("--score", metavar="NAME", help="what to minimize and print; default: rmse_analysis")
    add("--seeds", type=int, default=3, metavar="N", help="seeds to quote scores from; default: 3")
    add(
        "--tuning-seeds",
        type=int,
        default=2,
        metavar="N",
        help="other seeds to tune on; default: 2",
    )
    flags.add_workers(parser)
    flags.add_output(parser, f"results/EXPERIMENT-{command}")


def parse_grid(flag: str, assignments: list[str]) -> dict[str, list[Any]]:
    """Parses each KEY=A,B,... or KEY=[A, B, ...] of a flag into the values to try for that key."""
    grid: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, text = parse_assignment(flag, assignment)
        parsed = parse_value(text)
        values = parsed if isinstance(parsed, list) else map(parse_value, text.split(","))
        grid.setdefault(key, []).extend(values)
    return grid


def experiment_of(arguments: argparse.Namespace) -> Any:
    """Returns the twin experiment or the user's function that the command names."""
    from .._studies.experiments import FunctionExperiment
    from .._twin.presets import config_named

    settings = flags.settings_of(arguments)
    source, _, name = arguments.experiment.rpartition(":")
    if arguments.experiment.endswith(".py"):
        raise ValueError(f"say which function to run, as in {arguments.experiment}:NAME")
    if not source or not name.isidentifier():
        return config_named(arguments.experiment, settings)
    if "seed" in settings:
        raise ValueError("--seed is for presets; your function gets the seeds from 0 up")
    module = _import_user_module(source, on_cluster=arguments.scheduler is not None)
    function = getattr(module, name, None)
    if not callable(function):
        raise ValueError(f"{source} has no function {name!r}")
    bound = functools.partial(function, **settings)
    return FunctionExperiment(
        functools.update_wrapper(bound, function, ["__qualname__"], []), written=True
    )


def _import_user_module(source: str, *, on_cluster: bool) -> Any:
    """Imports a module by its name, or by the path of its file.

    Workers cannot import a file by the name that it gets here, so its code is pickled by value. A
    cluster may not see the file's folder at all, so for a cluster the modules in that folder are
    also pickled by value.
    """
    import cloudpickle

    if not source.endswith(".py"):
        return importlib.import_module(source)
    path = Path(source).resolve(strict=True)
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location(f"_experiment_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    candidates = list(sys.modules.values()) if on_cluster else [module]
    for candidate in candidates:
        file = Path(getattr(candidate, "__dict__", {}).get("__file__") or "")
        if file.parent == path.parent and file.suffix == ".py" and candidate.__name__ != "__main__":
            cloudpickle.register_pickle_by_value(candidate)
    return module


def options_of(arguments: argparse.Namespace, command: str) -> dict[str, Any]:
    """Returns the keywords for `tune` or `sweep`, and sets `arguments.out` to a writable folder."""
    name = Path(arguments.experiment.split(":")[0]).stem
    arguments.out = output.writable_folder(arguments.out or Path("results", f"{name}-{command}"))
    return {
        "score": arguments.score,
        "seeds": arguments.seeds,
        "tuning_seeds": arguments.tuning_seeds,
        "store": arguments.out / "runs",
        "workers": arguments.workers,
        "executor": arguments.scheduler,
        "progress": True,
    }


def save_and_report(study: "xr.Dataset", arguments: argparse.Namespace) -> None:
    """Writes a finished study, and prints its scores as a table or as JSON."""
    paths = output.save_result(study, arguments.out)
    score = study.attrs["score"]
    varied, tuned = json.loads(study.attrs["varied"]), json.loads(study.attrs["tuned"])
    points = _points(study, varied, tuned, score)
    if arguments.json:
        output.print_json(
            {"score": score, **({"points": points} if varied else points[0]), **paths}
        )
        return
    header = [*varied, *(f"best {key}" for key in tuned), score, "diverged"]
    _print_table([header, *map(_table_row, points)])
    which_seeds = "seeds not tuned on" if tuned else "seeds"
    print(f"\nMeans and standard errors over {study.sizes['seed']} {which_seeds}.")
    if any(point["on_edge"] for point in points):
        print("(edge): the best value is on the edge of the range searched.")
    print(f"Wrote {paths['result']} and {paths['figure']}")


def _points(
    study: "xr.Dataset", varied: list[str], tuned: list[str], score: str
) -> list[dict[str, Any]]:
    """Returns the results at each combination of the varied settings, as plain data."""
    points = (
        study.isel(dict(zip(varied, indices, strict=True)))
        for indices in np.ndindex(study[f"mean_{score}"].shape)
    )
    return [
        {
            "settings": {key: point[key].item() for key in varied},
            "best": {key: point[f"best_{key}"].item() for key in tuned},
            "on_edge": [key for key in tuned if point[f"on_edge_{key}"]],
            "mean": point[f"mean_{score}"].item(),
            "error": point[f"error_{score}"].item(),
            "diverged": int(point["diverged"].sum()),
        }
        for point in points
    ]


def _table_row(point: dict[str, Any]) -> list[str]:
    best = [
        f"{value} (edge)" if key in point["on_edge"] else str(value)
        for key, value in point["best"].items()
    ]
    # A single seed has no standard error.
    mean = f"{point['mean']:.4g} ± {point['error']:.2g}".removesuffix(" ± nan")
    return [*map(str, point["settings"].values()), *best, mean, str(point["diverged"])]


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
