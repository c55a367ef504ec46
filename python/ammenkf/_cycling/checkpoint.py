"""Saves a run after each cycle, and resumes it. The format is in docs/formats.md."""

import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._analysis.summary import summary_from
from .._files.atomic import replacing
from .._files.fingerprint import fingerprint
from .._mesh.member import Member
from .._method.inflation import AdaptiveInflation
from .._method.options import Settings
from .results import Assimilation, Failure
from .schedule import Schedule

FORMAT = "ammenkf checkpoint"
FORMAT_VERSION = 2
_KINDS = ("fields", "cell_fields")


class Checkpoint:
    """A file that belongs to one run: its initial members, options and observations so far."""

    def __init__(
        self,
        path: Path,
        initial: Assimilation,
        settings: Settings,
        first_cycle: int,
        schedule: Schedule,
    ) -> None:
        self.path = path
        self._initial = initial
        self._schedule = schedule
        self._identity = {
            "initial members": fingerprint(initial.members),
            "start": fingerprint((initial.time, first_cycle)),
            "options": fingerprint(replace(settings, threads=None)),
        }
        self._observed = [""]

    def save(self, run: Assimilation) -> None:
        arrays: dict[str, Any] = {}
        for i, member in enumerate(run.members):
            for part in ("nodes", "cells", "labels"):
                if getattr(member, part) is not None:
                    arrays[f"{i}/{part}"] = getattr(member, part)
            for kind in _KINDS:
                for k, values in enumerate(getattr(member, kind).values()):
                    arrays[f"{i}/{kind}/{k}"] = np.ma.filled(values, np.nan)
                    if isinstance(values, np.ma.MaskedArray):
                        arrays[f"{i}/{kind}/{k}/fill"] = values.fill_value
        header = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "identity": self._identity_after(len(run.times)),
            "members": [
                {kind: list(getattr(member, kind)) for kind in _KINDS} for member in run.members
            ],
            "cell_types": [member.cell_type for member in run.members],
            "member_ids": run.member_ids,
            "time": run.time,
            "inflation": asdict(run.inflation)
            if isinstance(run.inflation, AdaptiveInflation)
            else float(run.inflation),
            "times": run.times,
            "summaries": [asdict(summary) for summary in run.summaries],
            "failures": [asdict(failure) for failure in run.failures],
        }
        with replacing(self.path) as partial, partial.open("wb") as file:
            np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)

    def resume(self) -> Assimilation:
        """The stored run. Without one, the initial state, saved at once to prove the path."""
        if not self.path.exists():
            self.save(self._initial)
            return self._initial
        run, identity = self._read()
        if len(run.times) > len(self._schedule):
            raise ValueError(
                f"checkpoint {self.path} is at time {run.time}, past these observations; "
                "pass all of the run's observations, or choose another path"
            )
        for what, expected in self._identity_after(len(run.times)).items():
            if identity.get(what) != expected:
                raise ValueError(
                    f"checkpoint {self.path} belongs to a run with other {what}; "
                    "delete it or choose another path"
                )
        return run

    def _identity_after(self, cycles: int) -> dict[str, str]:
        for time, batch in self._schedule[len(self._observed) - 1 : cycles]:
            self._observed.append(fingerprint((self._observed[-1], time, batch._contents())))
        return self._identity | {"observations": self._observed[cycles]}

    def _read(self) -> tuple[Assimilation, dict[str, str]]:
        try:
            with self.path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as file:
                header = json.loads(file["header"].tobytes())
                if header["format_version"] <= FORMAT_VERSION:
                    return _run_in(file, header), header["identity"]
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise ValueError(
                f"{self.path} is not a checkpoint, or is damaged; delete it or choose another path"
            ) from error
        raise ValueError(
            f"checkpoint {self.path} has format version {header['format_version']}, and this "
            f"ammenkf reads up to {FORMAT_VERSION}; upgrade ammenkf"
        )


def _field(file: Any, key: str) -> Any:
    values = file[key]
    return np.ma.masked_array(values, np.isnan(values), fill_value=file.get(f"{key}/fill"))


def _run_in(file: Any, header: dict[str, Any]) -> Assimilation:
    types = header.get("cell_types", [None] * len(header["members"]))
    members = [
        Member(
            file[f"{i}/nodes"],
            cells=file.get(f"{i}/cells"),
            labels=file.get(f"{i}/labels"),
            cell_type=types[i],
            **{
                kind: {name: _field(file, f"{i}/{kind}/{k}") for k, name in enumerate(names[kind])}
                for kind in _KINDS
            },
        )
        for i, names in enumerate(header["members"])
    ]
    inflation = header["inflation"]
    return Assimilation(
        members,
        header["member_ids"],
        header["time"],
        AdaptiveInflation(**inflation) if isinstance(inflation, dict) else inflation,
        header["times"],
        [summary_from(summary) for summary in header["summaries"]],
        [Failure(**failure) for failure in header["failures"]],
    )
