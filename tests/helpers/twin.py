"""Scores of twin experiments, and how far they may be from the expected ones."""

import functools

import numpy as np

import ammenkf as am

# A test fails if a score is this many standard deviations out, which by chance is 1 in 16,000.
DEVIATIONS = 4

# How many seeds each model is run on. A KS run is far slower.
SEEDS = {"burgers": 10, "ks": 1}


@functools.cache
def mean_scores_by_seed(config):
    return [am.run_twin(config, seed=seed).attrs for seed in range(SEEDS[config.model])]


def scores_of(config, name):
    return np.array([run[name] for run in mean_scores_by_seed(config)])


def deviations_from(values, expected, scatter):
    """How far the geometric mean is above `expected`, in standard deviations of that mean."""
    return np.log(values / expected).mean() * len(values) ** 0.5 / scatter
