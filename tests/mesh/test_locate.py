"""`locate` warns of labels that a run has reset, for as long as members carry those labels."""

import copy
import pickle
import warnings

import numpy as np
import pytest

import ammenkf as am


def drift(member, t0, t1, rng):
    return member.replace(nodes=member.nodes + 0.2 * (t1 - t0))


@pytest.fixture(scope="module")
def relabeled():
    """Members after nine cycles, whose labels were reset every four since their meshes differ."""
    meshes = [np.linspace(0, 10, count) for count in (20, 23, 27)]
    members = [am.Member(x, {"u": x + k - 1}) for k, x in enumerate(meshes)]
    observations = {t: am.Observations([7.0], [7 - 0.2 * t], 1.0) for t in range(1, 10)}
    return am.assimilate(drift, members, observations, scheme=am.Lagrangian()).members


def reversed_nodes(member):
    return member.replace(
        nodes=member.nodes[::-1], fields={"u": member.fields["u"][::-1]}, labels=member.labels[::-1]
    )


@pytest.mark.parametrize(
    "derive",
    [
        am.Member.replace,
        copy.deepcopy,
        reversed_nodes,
        lambda member: pickle.loads(pickle.dumps(member)),
        lambda member: drift(member, 0, 1, None),
        lambda member: member.replace(labels=member.labels),
        lambda member: am.remesh(member, min_spacing=0.1, max_spacing=0.3),
        lambda member: am.analyze([member] * 2, am.Observations([5], [3], 9)).members[0],
    ],
)
def test_members_derived_from_relabeled_ones_warn_too(relabeled, derive):
    with pytest.warns(RuntimeWarning, match="reset these members' labels"):
        am.locate(map(derive, relabeled), [5.0])


def test_labels_that_the_user_has_set_draw_no_warning(relabeled):
    members = [member.replace(labels=member.nodes) for member in relabeled]
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(am.locate(members, [5.0]), 5.0)


def test_all_members_that_a_run_hands_out_warn_once_their_labels_were_reset():
    def rebuilding(member, t0, t1, rng):
        return am.Member(member.nodes + 0.2, member.fields, labels=member.labels)

    meshes = [np.linspace(0, 10, count) for count in (20, 23, 27)]
    members = [am.Member(x, {"u": x + k - 1}) for k, x in enumerate(meshes)]
    nothing, scheme, cycles = am.Observations([], [], 1), am.Lagrangian(relabel_every=2), []
    run = am.assimilate(
        rebuilding,
        members,
        dict.fromkeys([1, 2, 3], nothing),
        scheme=scheme,
        lag=1,
        callback=cycles.append,
    )
    continued = am.assimilate(
        rebuilding, run.members, {4: nothing}, start=3, first_cycle=3, scheme=scheme
    )
    for ensemble in (cycles[-1].forecast, cycles[-1].members, run.smoothed[3], continued.members):
        with pytest.warns(RuntimeWarning, match="reset these members' labels"):
            am.locate(ensemble, [5.0])
    with warnings.catch_warnings(action="error"):
        am.locate(cycles[0].members, [5.0])
