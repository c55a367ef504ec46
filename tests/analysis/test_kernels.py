"""The kernels for every instruction set give the same forecasts, and pass the numerical tests."""

import pytest

from helpers.common import ROOT, run_python

FORECAST = """
import numpy as np, ammenkf as am
z = np.linspace(0, 2 * np.pi, 70, endpoint=False)
end = am.KuramotoSivashinsky()(am.Member(z, {"u": 9 * np.sin(3 * z) + np.cos(z)}), 0, 0.2)
end = am.KuramotoSivashinsky(integrator="chebyshev", stencil=9, time_step=None)(end, 0, 0.2)
print(am.kernel_name(), end.nodes.tobytes().hex() + end.fields["u"].tobytes().hex())
"""


def forecast_with(kernels):
    return run_python("-c", FORECAST, env={"AMMENKF_KERNELS": kernels})


def test_every_instruction_set_gives_the_same_forecast():
    names, forecasts = zip(
        *(forecast_with(kernels).stdout.split() for kernels in ("portable", "avx2", "")),
        strict=True,
    )
    assert names[0] == "portable"
    assert len(set(forecasts)) == 1


@pytest.mark.parametrize("kernels", ["portable", "avx2"])
def test_the_numerical_tests_pass_on_the_other_kernels(kernels):
    pointwise = (
        "serve_every_filter and 150-0.2-options2",
        "any_grading",
        "own_fronts and (0.15 or ring_fronts-100-)",
        "many_tiles and Increment",
    )
    selection = " or ".join(["test_update.py", "plain_numpy", *(f"({part})" for part in pointwise)])
    names = ("analysis/test_update.py", "models/test_models.py", "analysis/test_pointwise.py")
    files = [ROOT / "tests" / name for name in names]
    arguments = ["-m", "pytest", "-p", "no:cacheprovider", "-k", selection, *files]
    process = run_python(*arguments, env={"AMMENKF_KERNELS": kernels})
    assert process.returncode == 0, process.stdout


def test_an_unknown_instruction_set_is_an_error():
    assert "AMMENKF_KERNELS must be" in forecast_with("fast").stderr
