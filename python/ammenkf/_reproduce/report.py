"""Draws the stored studies, and puts them with the verdicts on one page."""

import base64
import io
import math
from collections.abc import Iterator
from html import escape
from pathlib import Path

import xarray as xr

from .._files.atomic import replacing
from .._files.results import read_result
from ..plot import save
from ..plot._style import MODEL_NAMES
from .claims import Claim, claims_of
from .figures import CaptionedFigure, figures_of, steps_figure

# The folder of the stored studies, within the report's folder.
DATA_FOLDER = "data"
MODELS = ("burgers", "ks")
# The page embeds its pictures, so their resolution trades sharpness against its size.
_DPI = 110

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .35rem .6rem; border-bottom: 1px solid #ddd }
td:nth-child(n+3) { white-space: nowrap }
td:nth-child(2), figcaption { color: #555 }
img { max-width: 100% }
figure { margin: 2rem 0 }
"""


def _read_studies(data: Path, model: str) -> dict[str, xr.Dataset]:
    return {path.stem.partition("-")[2]: read_result(path) for path in data.glob(f"{model}-*.nc")}


def claims_in(data: Path) -> list[Claim]:
    return [claim for model in MODELS for claim in claims_of(model, _read_studies(data, model))]


def _figures(data: Path) -> Iterator[tuple[str, CaptionedFigure]]:
    """Yields each figure with the section of the page that it belongs in."""
    yield "matching", steps_figure(read_result(data / "steps.nc"))
    for model in MODELS:
        yield from ((model, captioned) for captioned in figures_of(_read_studies(data, model)))


def redraw(data: Path, folder: Path, suffix: str = "png") -> list[Path]:
    """Writes the figures and report.html into `folder`, and returns their paths."""
    paths, sections = [], dict.fromkeys(["matching", *MODELS], "")
    for section, (name, caption, figure) in _figures(data):
        paths.append(folder / "figures" / f"{section}-{name}.{suffix}")
        save(figure, paths[-1], dpi=_DPI)
        picture = io.BytesIO(paths[-1].read_bytes() if suffix == "png" else b"")
        if suffix != "png":
            figure.savefig(picture, format="png", dpi=_DPI)
        encoded = base64.b64encode(picture.getvalue()).decode()
        sections[section] += (
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{encoded}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>\n"
        )
    with replacing(folder / "report.html") as partial:
        partial.write_text(
            _page(read_result(data / "steps.nc"), claims_in(data), sections), encoding="utf-8"
        )
    return [*paths, folder / "report.html"]


def _range_text(needs: tuple[float, float]) -> str:
    low, high = needs
    if math.isinf(low):
        return f"under {high:g}"
    return f"over {low:g}" if math.isinf(high) else f"{low:g} to {high:g}"


def _claims_table(claims: list[Claim]) -> str:
    rows = [
        [
            claim.statement,
            claim.measure,
            f"{claim.value:.3g} ± {claim.error:.2g}",
            _range_text(claim.needs),
            claim.verdict,
        ]
        for claim in claims
    ]
    headings = "".join(
        f"<th>{text}</th>" for text in ("Claim", "Measure", "Measured", "Needs", "Verdict")
    )
    body = "\n".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    return f"<table><tr>{headings}</tr>\n{body}</table>"


def _page(steps: xr.Dataset, claims: list[Claim], sections: dict[str, str]) -> str:
    """Returns the HTML. The attributes of `steps` give the version, and mark a preview."""
    preview = "<p><strong>A preview: these runs are too short and few to judge by.</strong></p>"
    models = "".join(
        f"<h2>{MODEL_NAMES[model]}</h2>\n"
        f"{_claims_table([claim for claim in claims if claim.model == model])}\n{sections[model]}"
        for model in MODELS
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="format_version" content="{int(steps.attrs["format_version"])}">
<title>The paper's studies, reproduced</title><style>{_STYLE}</style></head><body>
<h1>The paper's studies, reproduced</h1>
<p>Sampson, Carrassi, Aydoğdu and Jones, “Ensemble Kalman Filter for non-conservative moving mesh
solvers with a joint physics and mesh location update”, as ammenkf
{escape(steps.attrs["ammenkf_version"])} finds it. Each measure is a mean over seeds, with its
standard error. A claim holds if two standard errors around the measure are in the range that it
needs, and does not if they are all outside. Tuned scores come from seeds not tuned on.</p>
{preview if steps.attrs["quick"] else ""}
{models}<h2>Matching and return</h2>
{sections["matching"]}</body></html>
"""
