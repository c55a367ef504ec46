"""Scores of twin experiments, and how far they may be from the expected ones."""

import functools

import numpy as np

import ammenkf as am

DEVIATIONS = 4

SEEDS = {"burgers": 10, "ks": 1}


@functools.cache
def runs_of(config):
    return [am.run_twin(config, seed=seed).attrs for seed in range(SEEDS[config.model])]


def scores_of(config, name):
    return np.array([run[name] for run in runs_of(config)])


def deviations_from(values, expected, scatter):
    """How far the geometric mean is above `expected`, in standard deviations of that mean."""
    return np.log(values / expected).mean() * len(values) ** 0.5 / scatter
