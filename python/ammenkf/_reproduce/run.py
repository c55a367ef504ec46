"""`reproduce`, which runs the paper's studies and reports on them."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from .._analysis.summary import DivergenceWarning
from .._files.results import write_result
from .._studies.runner import open_runner
from . import examples
from .claims import Claim
from .design import Design, designs
from .report import DATA_FOLDER, claims_in, redraw


def reproduce(
    folder: str | os.PathLike[str],
    *,
    quick: bool = False,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> list[Claim]:
    """Runs the paper's studies, and writes their data, figures and report.html into a folder.

    Runs that an earlier call finished there are not repeated. `quick` makes a preview. The other
    arguments are those of `tune`. Returns the paper's claims, with the verdict on each.
    """
    return carry_out(
        designs(quick=quick),
        Path(folder),
        quick=quick,
        workers=workers,
        executor=executor,
        progress=progress,
    )


def carry_out(
    design_by_model: dict[str, Design], folder: Path, *, quick: bool, **engine: Any
) -> list[Claim]:
    """Runs, stores and draws each model's studies. `engine` holds arguments of `open_runner`."""
    plans = {
        f"{model}-{name}": plan
        for model, design in design_by_model.items()
        for name, plan in design.plans().items()
    }
    run_count = sum(plan.run_count for plan in plans.values())
    with open_runner(run_count, store=folder / "runs", **engine) as runner:
        studies = {name: plan.run(runner) for name, plan in plans.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DivergenceWarning)
        for model, design in design_by_model.items():
            studies[f"{model}-members"].attrs["enough_members"] = design.enough_members
            studies[f"{model}-jitters"] = examples.members_at_jitters(design)
            studies[f"{model}-covariances"] = examples.covariances(design)
        studies["steps"] = examples.analysis_steps().assign_attrs(quick=int(quick))
    for name, study in studies.items():
        write_result(study, folder / DATA_FOLDER / f"{name}.nc")
    redraw(folder / DATA_FOLDER, folder)
    return claims_in(folder / DATA_FOLDER)
