"""Reports how each file is read: as plain data for JSON, and as text."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._files.dates import format_time
from .._files.description import Guess, Variable
from .._files.earth import crs_named
from .._files.members.geometry import used_points
from .._files.members.member_store import MemberEntry
from .._files.members.source import MemberSource
from .._files.observations.observation_file import ObservationFile, Quantity
from .._files.observations.options import POSITION

Report = dict[str, Any]

# A definition of a projection that is this long is WKT, which is too long to print.
_LONG_DEFINITION = 100


def member_report(source: MemberSource) -> Report:
    file, frame = source.file, source.geometry.frame
    points = used_points(file)[:, source.geometry.columns]
    row_counts = {
        "node": len(file.points[source.rows["node"]]),
        "cell": 0 if source.cells is None else len(source.cells),
    }
    fields, left_out = {}, {}
    for name, variable in file.variables.items():
        if name in source.missing_counts:
            missing_count, value_count = source.missing_counts[name]
            fields[name] = {
                "on": f"{variable.location}s",
                "components": value_count // row_counts[variable.location],
                "units": variable.unit,
                "missing": missing_count,
            }
        else:
            left_out[name] = (
                "it holds labels" if name in source.label_names else _why_unread(variable)
            )
    uses_cells = file.needs_cells or any(field["on"] == "cells" for field in fields.values())
    return {
        "path": str(file.path),
        "kind": "member",
        "format": file.format,
        "nodes": row_counts["node"],
        "cells": row_counts["cell"] if uses_cells else 0,
        "cell_type": file.cell_type,
        "places": {
            "system": frame.system,
            "units": [frame.unit(axis) for axis in range(points.shape[1])],
            "crs": frame.crs,
            "from": points.min(axis=0).tolist(),
            "to": points.max(axis=0).tolist(),
        },
        "time": None if file.time is None else format_time(*file.time),
        "fields": fields,
        "parameters": source.parameters,
        "left_out": left_out | file.left_out,
        "guesses": _guess_reports(file.guesses),
    }


def entry_report(entry: MemberEntry) -> Report:
    """`member_report` in the form that `MemberStore.map` takes."""
    return member_report(entry.source)


def passed_over_variables(entry: MemberEntry) -> list[str]:
    """Returns the variables that were not loaded because no member has any value of them."""
    return [name for name, variable in entry.file.variables.items() if variable.is_all_missing]


def _why_unread(variable: Variable) -> str:
    if variable.exclusion_reason:
        return variable.exclusion_reason
    return "it holds integers" if variable.is_integer else "it is not among the fields"


def observation_report(file: ObservationFile, count: int | None) -> Report:
    """`count` is the number of observations that the file gave, or None if it was not read."""
    guesses, used_names = list(file.guesses), set()
    for quantity in file.quantities:
        for role, column in quantity.columns.items():
            # A time that was joined from several columns has all of their names.
            used_names |= {column.name, *column.name.split(", ")}
            is_obvious = column.name.lower() in (role, str(quantity.field).lower())
            if column.is_guess and not is_obvious:
                guesses.append(Guess(f"{column.name!r} is the {role}", f"columns.{role}"))
    return {
        "path": str(file.path),
        "kind": "observations",
        "format": file.format,
        "count": count,
        "quantities": [_quantity_report(quantity) for quantity in file.quantities],
        "units": file.units,
        "ranges": file.ranges,
        "left_out": {reason: rows for reason, rows in file.left_out.items() if rows},
        "unused": [name for name in file.column_names if name not in used_names],
        "guesses": _guess_reports(guesses),
    }


def _quantity_report(quantity: Quantity) -> Report:
    columns = quantity.columns
    return {
        "field": quantity.field or (None if "value" in columns else POSITION),
        "columns": {role: column.name for role, column in columns.items()},
        "units": {role: column.unit for role, column in columns.items() if column.unit},
        "crs": next((crs for crs in quantity.crs.values() if isinstance(crs, str)), None),
        "calendar": quantity.calendar,
    }


def _guess_reports(guesses: list[Guess]) -> list[dict[str, str]]:
    return [guess._asdict() for guess in dict.fromkeys(guesses)]


def as_text(report: Report) -> str:
    """Formats a report as lines under topics."""
    if report["kind"] == "member":
        kind, rows = "a member", list(_member_rows(report))
    else:
        kind, rows = "observations", list(_observation_rows(report))
    for guess in report["guesses"]:
        rows.append(("Guessed", f"{guess['guess']} (to change: {guess['setting']})"))
    if report.get("refused"):
        rows.append(("Refused", report["refused"]))
    lines, previous_topic = [f"{report['path']}: {kind}, {report['format']}"], None
    for topic, text in rows:
        lines.append(f"  {'' if topic == previous_topic else topic:<10}{text}")
        previous_topic = topic
    return "\n".join(map(_escape_controls, lines))


def _escape_controls(line: str) -> str:
    """Names come from the user's files, and must not be able to send commands to the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)


def plane_name(crs: str) -> str:
    """Returns a projection's definition if that is short, and otherwise the name of its method."""
    if len(crs) < _LONG_DEFINITION:
        return crs
    operation = crs_named(crs).coordinate_operation
    return f"the grid_mapping's {operation.method_name if operation else crs_named(crs).name}"


def _member_rows(report: Report) -> Iterator[tuple[str, str]]:
    """Yields the topic and the text of each line."""
    nodes = f"{report['nodes']} {'particles' if report['cell_type'] == 'vertex' else 'nodes'}"
    cells = f", {report['cells']} {report['cell_type']} cells" if report["cells"] else ""
    yield "Mesh", nodes + cells
    places = report["places"]
    axes = ["longitude", "latitude", "z"] if places["system"] == "geographic" else ["x", "y", "z"]
    for axis, low, high, unit in zip(
        axes, places["from"], places["to"], places["units"], strict=False
    ):
        yield "Places", f"{axis} from {low:.6g} to {high:.6g}" + (f" {unit}" if unit else "")
    if places["crs"]:
        yield "Places", f"in {plane_name(places['crs'])}"
    yield "Time", report["time"] or "not given"
    for name, field in report["fields"].items():
        facts = [f"on {field['on']}", f"in {field['units']}" if field["units"] else "no unit"]
        if field["components"] > 1:
            facts.append(f"{field['components']} components")
        if field["missing"] > 0:
            facts.append(f"{field['missing']} values missing")
        yield "Fields", f"{name}: {', '.join(facts)}"
    if not report["fields"]:
        yield "Fields", "none"
    for name, parameter in report["parameters"].items():
        values = np.array2string(np.array(parameter["values"]), threshold=6, precision=6)
        yield "Parameters", f"{name}: {values} {parameter['units'] or ''}".rstrip()
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in report["left_out"].items():
        names_by_reason.setdefault(reason, []).append(name)
    for reason, names in names_by_reason.items():
        yield "Left out", f"{', '.join(names)}: {reason}"


def _observation_rows(report: Report) -> Iterator[tuple[str, str]]:
    """Yields the topic and the text of each line."""
    if report["count"] is not None:
        yield "Read", f"{report['count']} observations"
    for quantity in report["quantities"]:
        field, units = quantity["field"], quantity["units"]
        columns = [
            f"{role} = {name}" + (f" [{units[role]}]" if role in units else "")
            for role, name in quantity["columns"].items()
        ]
        subject = {POSITION: "drifters", None: "values"}.get(field, field)
        yield "Columns", f"{subject}: {', '.join(columns)}"
        if quantity["crs"]:
            yield "Columns", f"in {plane_name(quantity['crs'])}"
    for name, (low, high) in report["ranges"].items():
        yield "Ranges", f"{name} from {low} to {high} {report['units'].get(name, '')}".rstrip()
    for reason, row_count in report["left_out"].items():
        yield "Left out", f"{row_count} rows: {reason}"
    if report["unused"]:
        yield "Not read", ", ".join(report["unused"])
