"""The 1-D models and their nature runs, against exact solutions and plain NumPy."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import assert_same
from helpers.models import cole_hopf, even_nodes, ks_start, nature, order_of


def test_burgers_converges_to_the_cole_hopf_solution():
    sizes, errors = [50, 100, 200, 400, 800], []
    for n in sizes:
        model = am.Burgers(viscosity=0.02, min_spacing=1 / n, max_spacing=2 / n, time_step=5 / n**2)
        z = even_nodes(model, int(0.7 * n))
        end = model(am.Member(z, {"u": np.sin(2 * np.pi * z)}), 0, 0.3)
        errors.append(np.sqrt(np.mean((end.fields["u"] - cole_hopf(end.nodes, 0.3, 0.02)) ** 2)))
    # Each new node brings a second-order error, and there are more of them on a finer mesh.
    assert order_of(sizes, errors) > 1


def test_the_burgers_nature_run_is_the_cole_hopf_solution():
    model = am.Burgers()
    z = np.linspace(0, 1, 57)
    run = nature(model, lambda z: np.sin(2 * np.pi * z), 0.5, nodes=512, step=5e-4)
    np.testing.assert_allclose(run.values(z), cole_hopf(z, 0.5, model.viscosity), atol=1e-8)


@pytest.mark.parametrize("k", [1, 3, 4, 8])
def test_ks_modes_grow_at_the_linear_rate(k):
    model = am.KuramotoSivashinsky(min_spacing=0.015, max_spacing=0.03, time_step=2e-7)
    z = even_nodes(model, 320)
    end = model(am.Member(z, {"u": 1e-7 * np.sin(k * z)}), 0, 0.004)
    rate = np.log(2e7 * np.mean(end.fields["u"] * np.sin(k * z))) / 0.004
    assert rate == pytest.approx(k**2 - model.viscosity * k**4, rel=0.01)


def test_a_short_ks_run_converges_to_the_nature_run():
    truth = nature(am.KuramotoSivashinsky(), ks_start, 0.03)
    sizes, errors = [40, 60, 80, 120, 160, 240], []
    for n in sizes:
        low = 2 * np.pi / n
        model = am.KuramotoSivashinsky(min_spacing=low, max_spacing=2 * low, time_step=2 * low**4)
        z = even_nodes(model, int(0.7 * n))
        end = model(am.Member(z, {"u": ks_start(z)}), 0, 0.03)
        errors.append(np.sqrt(np.mean((end.fields["u"] - truth.values(end.nodes)) ** 2)))
    assert order_of(sizes, errors) > 1


def test_the_ks_nature_run_is_converged():
    config, model = am.preset("ks"), am.KuramotoSivashinsky()
    z = even_nodes(model, 77)
    coarse = nature(model, ks_start, 1, config.nature_nodes, config.nature_time_step)
    fine = nature(model, ks_start, 1, 2 * config.nature_nodes, config.nature_time_step / 2)
    np.testing.assert_allclose(coarse.values(z), fine.values(z), atol=1e-5)


def test_drifters_follow_the_characteristics_of_a_nearly_inviscid_flow():
    start = np.array([0.1, 0.45, 0.99])
    run = nature(am.Burgers(viscosity=1e-9), lambda z: np.cos(2 * np.pi * z), 0.05, drifters=start)
    np.testing.assert_allclose(
        run.drifters(), (start + 0.05 * np.cos(2 * np.pi * start)) % 1, atol=1e-7
    )


@pytest.mark.parametrize("other_fields", [{}, {"tracer": 1.0}], ids=["alone", "with another field"])
@pytest.mark.parametrize("model", [am.Burgers(), am.KuramotoSivashinsky()], ids=["burgers", "ks"])
def test_the_solver_is_the_scheme_in_plain_numpy(model, other_fields):
    ks = isinstance(model, am.KuramotoSivashinsky)
    limits = {"min_spacing": model.min_spacing, "max_spacing": model.max_spacing}
    z = even_nodes(model, 70)
    u = 3 * ks_start(z) if ks else np.sin(2 * np.pi * z) + 0.4
    first = member = am.Member(
        z, {"u": u} | {name: np.full(70, c) for name, c in other_fields.items()}
    )
    steps, counts = 1500 if ks else 300, set()

    def second_derivative(v, gaps):
        slope = (np.roll(v, -1) - v) / gaps
        return 2 * (slope - np.roll(slope, 1)) / (gaps + np.roll(gaps, 1))

    for _ in range(steps):
        z, u = member.nodes, member.fields["u"]
        gaps = np.diff(z, append=z[0] + model.length)
        uzz = second_derivative(u, gaps)
        change = (
            -uzz - model.viscosity * second_derivative(uzz, gaps) if ks else model.viscosity * uzz
        )
        member = member.replace(
            nodes=z + model.time_step * u, fields={"u": u + model.time_step * change}
        )
        member = am.remesh(member, domain=model.domain, **limits)
        counts.add(len(member.nodes))
    assert len(counts) > 2
    assert_same([model(first, 0, steps * model.time_step)], [member], atol=1e-8)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 9, 17])
def test_a_uniform_flow_carries_even_the_smallest_mesh(count):
    model = am.Burgers(min_spacing=0.7 / count, max_spacing=1.4 / count)
    end = model(am.Member(even_nodes(model, count), {"u": np.full(count, 0.3)}), 0, 0.1)
    np.testing.assert_allclose(end.nodes, even_nodes(model, count) + 0.03, atol=1e-12)


@pytest.mark.parametrize(
    ("model_class", "longest"), [(am.Burgers, 0.00625), (am.KuramotoSivashinsky, 7.489e-05)]
)
def test_an_unstable_step_is_refused_with_the_longest_stable_one(model_class, longest):
    with pytest.raises(ValueError, match=f"longest stable step is {longest}$"):
        model_class(time_step=1.01 * longest)
    assert model_class(time_step=longest).time_step == longest


def test_a_member_that_overflows_is_an_error():
    z = even_nodes(am.Burgers(), 70)
    with pytest.raises(FloatingPointError, match="blew up"):
        am.Burgers()(am.Member(z, {"u": 1.7e308 * (-1.0) ** np.arange(70)}), 0, 1)
