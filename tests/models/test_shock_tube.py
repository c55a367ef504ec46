"""The Euler solver, the exact solution, and the experiment."""

import numpy as np
import pytest

import ammenkf as am
from ammenkf._twin.riemann import riemann
from ammenkf._twin.shock_case import ShockCase

SOD = np.array([1.0, 0, 1]), np.array([0.125, 0, 0.1])


def test_the_exact_solution_has_the_published_states():
    # Tests 1 and 4 of Toro, "Riemann Solvers and Numerical Methods for Fluid Dynamics", chapter 4.
    states = riemann(*SOD, np.array([-2, 0.5, 1.5, 2]), 1.4).T
    expected = [SOD[0], [0.42632, 0.92745, 0.30313], [0.26557, 0.92745, 0.30313], SOD[1]]
    np.testing.assert_allclose(states, expected, atol=1e-5)
    strong = riemann(np.array([1, 0, 0.01]), np.array([1, 0, 100]), np.array([-7.0, -5]), 1.4).T
    np.testing.assert_allclose(
        strong, [[5.99242, -6.19633, 46.095], [0.57511, -6.19633, 46.095]], rtol=1e-4
    )


def test_the_solver_converges_keeps_mass_and_refines_at_the_shock():
    x, errors = (np.arange(20_000) + 0.5) / 20_000, []
    for spacing in (0.004, 0.001):
        case = ShockCase(
            am.preset(
                "shock-tube",
                min_spacing=spacing,
                max_spacing=10 * spacing,
                diaphragm_std=0,
                state_std=0,
            )
        )
        end = case.model(case.initial_members()[0], 0, 0.2)
        exact = riemann(*SOD, (x - 0.5) / 0.2, 1.4)
        errors.append(
            [
                np.abs(am.interpolate(end, x, field=name) - row).mean()
                for name, row in zip(end.cell_fields, exact, strict=True)
            ]
        )
        widths = np.diff(end.nodes)
        assert widths @ end.cell_fields["density"] == pytest.approx(0.5625, rel=1e-6)
        assert widths[np.searchsorted(end.nodes, 0.85)] < 1.6 * spacing
        assert len(widths) < 0.5 / spacing
    # At a contact discontinuity, a scheme of second order converges with order 2/3.
    assert (np.divide(*errors) > 4 ** (2 / 3)).all()


def test_the_experiment_sets_aligned_beside_increment(tmp_path):
    config = am.preset("shock-tube", members=16, duration=0.1, min_spacing=0.004, seed=1)
    am.write_result(am.run_twin(config, baseline=True), tmp_path / "result.nc")
    result = am.read_result(tmp_path / "result.nc")
    assert result.attrs["variation_analysis"] < 1.1 < result.attrs["variation_rival"]
    assert result.attrs["rmse_analysis"] < result.attrs["rmse_free"]
    titles = [ax.get_title(loc="left") for ax in am.plot.summary(result).axes]
    assert titles[-2:] == ["(e) Increment at t = 0.1", "(f) Aligned at t = 0.1"]
