"""Keeps the module paths of earlier releases working, because pickles name them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

# Each path that a release had, and the modules in which its names are defined.
MOVED = {
    f"ammenkf.{old}": [f"ammenkf.{path}" for path in new_paths]
    for old, new_paths in {
        "_analysis": ["_analysis.analysis"],
        "_arguments": ["_support.arguments"],
        "_columns": ["_observations.columns"],
        "_config": ["_config.method"],
        "_diagnostics": ["_analysis.diagnostics"],
        "_engines": ["_support.engines"],
        "_extras": ["_support.extras"],
        **{
            f"_files.{name}": ["_files.members.pickled"]
            for name in ("member_source", "netcdf_member", "netcdf_mesh", "stored")
        },
        "_files.members": ["_files.members.ensemble"],
        "_files.observations": ["_files.observations.read"],
        "_filters": ["_method.filters"],
        "_fingerprint": ["_files.fingerprint"],
        "_inflation": ["_method.inflation"],
        "_matched": ["_analysis.matched"],
        "_member": ["_mesh.member"],
        "_mesh": ["_mesh.operations", "_mesh.domains"],
        "_method.options": ["_method.settings"],
        "_models": ["_models.base", "_models.line", "_models.ice"],
        "_observations": ["_observations.observations"],
        "_offline.config": ["_config.offline"],
        "_progress": ["_support.progress"],
        "_schemes": ["_method.schemes"],
        "_settings": ["_method.settings"],
        "_summary": ["_analysis.summary"],
        "_twin.config": ["_config.twin"],
    }.items()
}


def install() -> None:
    """Makes every old path importable. A name's module is loaded when that name is asked for."""
    sys.meta_path.append(_OldPathImporter())
    # An old path that is the name of a package is found on disk, so the finder never sees it.
    packages = {path.rpartition(".")[0] for new_paths in MOVED.values() for path in new_paths}
    for package in sorted(packages & MOVED.keys()):
        _forward(import_module(package))


class _OldPathImporter(MetaPathFinder, Loader):
    """Imports an old path as an empty module that forwards its names."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        _forward(module)


def _forward(module: ModuleType) -> None:
    """Makes a module look for any name that it lacks in the modules that `MOVED` lists for it."""

    def look_up(name: str) -> object:
        # Tools probe every module for special names, and `from package import submodule` probes
        # the package. Neither should load anything.
        if name.isidentifier() and not name.startswith("__") and not _has_submodule(module, name):
            for new_module in map(import_module, MOVED[module.__name__]):
                if hasattr(new_module, name):
                    return getattr(new_module, name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up


def _has_submodule(module: ModuleType, name: str) -> bool:
    return hasattr(module, "__path__") and find_spec(f"{module.__name__}.{name}") is not None
