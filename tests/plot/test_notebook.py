"""A notebook shows an object as a picture if its `_repr_png_` returns one."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

import ammenkf as am
from helpers.linear import ensemble, model, random_observations

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

FIGURES = {
    "run": lambda: am.plot.summary(am.assimilate(model, ensemble(), random_observations([1.0, 2]))),
    "sweep": lambda: am.plot.summary(am.sweep(lambda seed, a: a, {"a": [1, 2]}, workers=1)),
    "analysis": lambda: am.plot.before_and_after(
        ensemble(), ensemble(), random_observations([1.0])
    ),
}


@pytest.mark.parametrize("make_figure", FIGURES.values(), ids=list(FIGURES))
def test_a_figure_offers_its_picture_to_a_notebook(make_figure):
    figure = make_figure()
    picture = imread(io.BytesIO(figure._repr_png_()))
    np.testing.assert_allclose(picture.shape[1::-1], figure.get_size_inches() * figure.dpi, atol=1)
    assert picture.std() > 0
