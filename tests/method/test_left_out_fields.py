"""What the option `fields` leaves out is never changed, even by a scheme that moves nodes."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, SCHEMES, SEGMENT, named, valid_nodes
from helpers.kinds import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


@pytest.mark.parametrize("scheme", [*SCHEMES, am.Lagrangian(), am.Aligned()], ids=named)
def test_members_without_fields_get_the_kalman_update_of_their_parameter(scheme):
    rng = np.random.default_rng(0)
    members = [am.Member(valid_nodes(rng, 60 + i), {}, parameters={"k": 1.0 + i}) for i in range(3)]
    observations = am.Observations([0.5], [2.5], 0.1, field="k")
    result = am.analyze(members, observations, domain=CIRCLE, scheme=scheme, iterations=1)
    mean = np.mean([member.parameters["k"] for member in result.members])
    assert mean == pytest.approx(2 + 0.5 / (1 + 0.1**2), abs=1e-12)
