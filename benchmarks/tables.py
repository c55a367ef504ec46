"""Scores as Markdown tables, shared by the benchmarks that run experiments."""

import argparse
from collections.abc import Iterable
from typing import Any

import xarray as xr

import ammenkf as am


def sweep_arguments(description: str | None) -> dict[str, Any]:
    """Reads the command line's flags, as keyword arguments for `am.sweep`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--store", default="results/benchmarks", help="keeps finished runs")
    parser.add_argument("--workers", type=int)
    return vars(parser.parse_args())


def scores_over_seeds(config: am.Config, seeds: int, **options: Any) -> xr.Dataset:
    """Runs one configuration on several seeds, as a sweep of a single point."""
    return am.sweep(config, {"members": [config.members]}, seeds=seeds, **options).isel(members=0)


def score_cell(study: xr.Dataset, score: str) -> str:
    """Formats a score as its mean ± its standard error."""
    return f"{study[f'mean_{score}'].item():.3g} ± {study[f'error_{score}'].item():.1g}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(titles: Iterable[str]) -> None:
    titles = list(titles)
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")
