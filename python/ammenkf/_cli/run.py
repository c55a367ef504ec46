"""Run a twin experiment, and score it beside a run without assimilation."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _core
from .._method.schemes import rival_of
from .._support.engines import local_workers
from . import flags, output

if TYPE_CHECKING:
    from .._config.twin import Config
    from .._cycling.dataset import Variables

# Takes a result's variables, its attributes and a folder, and returns the paths that it wrote.
ResultWriter = Callable[["Variables", dict[str, Any], Path], dict[str, Path]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_experiment(parser)
    flags.add_threads(parser)
    flags.add_output(parser, "results/EXPERIMENT")


def main(arguments: argparse.Namespace) -> None:
    # The writer starts first, so that its imports overlap with those below as well.
    with _result_writer(arguments.threads) as write:
        from .._twin.contents import twin_contents
        from .._twin.presets import config_named

        settings = flags.settings_of(arguments)
        config = config_named(arguments.experiment, settings)
        config._warn_of_ineffective_settings(settings)
        folder = output.writable_folder(
            arguments.out or "results" / Path(Path(arguments.experiment).stem)
        )
        variables, scores = twin_contents(
            config, baseline=True, threads=arguments.threads, progress=True
        )
        if not arguments.json:
            print(_score_report(config, scores), flush=True)
        paths = write(variables, scores, folder)
    if arguments.json:
        output.print_json(scores | {"config": config.model_dump()} | paths)
    else:
        print(f"\nRan in {scores['seconds']:.1f} s. Wrote {paths['result']} and {paths['figure']}")


@contextlib.contextmanager
def _result_writer(threads: int | None) -> Iterator[ResultWriter]:
    """Yields a function that writes a result and its figure.

    xarray and matplotlib take longer to import than a short run takes. So if a second core may be
    used, a worker process imports them during the run, and then writes the files.
    """
    has_second_core = min(threads or 2, _core.usable_cores()) >= 2
    if not has_second_core or "matplotlib.figure" in sys.modules:
        yield _write_result
        return
    with local_workers(1) as worker:
        worker.submit(_import_libraries)

        def write_in_worker(*arguments: Any) -> dict[str, Path]:
            try:
                return worker.submit(_write_result, *arguments).result()
            except BrokenExecutor:
                return _write_result(*arguments)

        yield write_in_worker


def _import_libraries() -> None:
    for name in ("ammenkf.plot", "netCDF4", "matplotlib.backends.backend_agg"):
        import_module(name)
    # xarray imports more libraries when it wraps its first array.
    import_module("xarray").Dataset({"x": [0.0]})


def _write_result(
    variables: "Variables", attributes: dict[str, Any], folder: Path
) -> dict[str, Path]:
    import xarray as xr

    return output.save_result(xr.Dataset(variables, attrs=attributes), folder)


def _score_report(config: "Config", scores: dict[str, Any]) -> str:
    scored_times = config._times()[config._scored()]
    parts = [
        f"{config.model}: scheme {config.scheme}, {config.filter} filter, "
        f"{config.members} members, seed {config.seed}; "
        f"means over t = {scored_times[0]:g} to {scored_times[-1]:g}",
        _score_table(scores),
    ]
    if "rmse_rival" in scores:
        parts.append(
            f"With the scheme {rival_of(config.scheme)}: RMSE {scores['rmse_rival']:.3g}, "
            f"variation over the drop {scores['variation_rival']:.3g}"
        )
    return "\n\n".join(parts)


def _score_table(scores: dict[str, Any]) -> str:
    from .._twin.scores import DESCRIPTIONS, score_name

    stages = {"analysis": "analysis", "forecast": "forecast", "free": "no assimilation"}
    lines = [" " * 26 + "".join(f"{title:>17}" for title in stages.values())]
    for score, description in DESCRIPTIONS.items():
        if score_name(score, "analysis") in scores:
            row = (f"{scores[score_name(score, stage)]:>17.3g}" for stage in stages)
            lines.append(f"{description:<26}{''.join(row)}")
    return "\n".join(lines)
