"""Builds the example hosts against the installed package, and compares them with Python."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, ROOT, assert_same, run_python

pytestmark = pytest.mark.skipif(not shutil.which("cmake"), reason="needs cmake")
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")


def run_host(source, program, folder, flags):
    package = run_python("-m", "ammenkf", "--cmake-dir").stdout.strip()
    configure = ["cmake", "-S", ROOT / source, "-B", ".", f"-Dammenkf_DIR={package}", flags]
    for command in (configure, ["cmake", "--build", "."], [f"./{program}"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def rows_after(printed, folder):
    free, assimilated = map(float, re.findall(r"assimilation: *(\S+)", printed))
    assert assimilated < 0.2 * free
    return [
        np.array(line.split(), float) for line in (folder / "analysis.txt").read_text().splitlines()
    ]


def test_a_cpp_host_with_other_flags_gets_pythons_numbers(tmp_path):
    printed = run_host(
        "examples/cpp", "dye", tmp_path, "-DCMAKE_CXX_FLAGS=-O1 -march=native -ffast-math"
    )
    values, *rows = rows_after(printed, tmp_path)
    members = [
        am.Member(x, {"dye": dye, "current": u})
        for x, dye, u in zip(*[iter(rows)] * 3, strict=True)
    ]
    result = am.analyze(
        members[:20],
        am.Observations([0.1, 0.3, 0.5, 0.7, 0.9], values, 0.02, "dye"),
        domain=CIRCLE,
        filter=am.DEnKF(),
        inflation=1.05,
        bounds={"dye": (0, 1)},
    )
    assert_same(result.members, members[20:])


@pytest.mark.parametrize(("block", "language"), [("c", "C"), ("cpp", "CXX")])
def test_the_code_on_the_embedding_page_runs(tmp_path, block, language):
    page = (ROOT / "docs" / "embedding.md").read_text()
    (tmp_path / f"host.{block}").write_text(re.search(rf"```{block}\n(.*?)```", page, re.S)[1])
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.21)\nproject(host LANGUAGES {language})\n"
        f"find_package(ammenkf REQUIRED)\nadd_executable(host host.{block})\n"
        "target_link_libraries(host PRIVATE ammenkf::ammenkf)\n"
    )
    assert run_host(tmp_path, "host", tmp_path, f"-DCMAKE_{language}_FLAGS=-Wall -Wpedantic") == ""


FORTRAN_FLAGS = (
    "-DCMAKE_Fortran_FLAGS=-std=f2018 -Wall -Werror -fcheck=bounds -ffpe-trap=invalid,zero,overflow"
)


@needs_fortran
def test_a_fortran_host_that_traps_on_nan_gets_pythons_numbers(tmp_path):
    before, after = rows_after(
        run_host("examples/fortran", "floe", tmp_path, FORTRAN_FLAGS), tmp_path
    )
    seen, buoy, labels, h, cells, before = np.split(before, np.cumsum([3, 2, 162, 81, 384]))
    mesh = am.Member(labels.reshape(-1, 2), {"h": h}, cells=cells.reshape(-1, 3) - 1)
    forecast, analysis = (
        [
            mesh.replace(nodes=x, fields={"u": u}, labels=mesh.nodes)
            for x, u in row.reshape(16, 2, 81, 2)
        ]
        for row in (before, after)
    )
    y = am.Observations([[0.4, 0.4], [0.7, 0.5], [0.5, 0.7]], seen, 0.02, "h")
    y += am.Observations.drifters([[0, 0]], [buoy], 0.005)
    result = am.analyze(
        forecast, y, scheme=am.Lagrangian(), localization=am.GaspariCohn(5), fields="u"
    )
    assert_same(result.members, analysis)


@needs_fortran
def test_the_rest_of_the_fortran_module(tmp_path):
    assert run_host("tests/fortran", "module_test", tmp_path, FORTRAN_FLAGS).strip() == "passed"
