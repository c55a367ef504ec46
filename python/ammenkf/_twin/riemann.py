"""The exact solution of the Euler equations for two states of an ideal gas, side by side.

A wave runs into each state, and is a shock or a rarefaction fan. Between the two waves, the
pressure p* and the velocity u* are the same on both sides of the contact.
"""

import numpy as np

from .._support.arguments import Floats

# Bisection seeks p* up to this multiple of the larger pressure, in enough steps to reach rounding.
_MAX_PRESSURE_RATIO = 1e3
_BISECTION_STEPS = 100


def riemann(left: Floats, right: Floats, speeds: Floats, gamma: float) -> Floats:
    """Returns density, velocity and pressure, as (3, speeds).

    Args:
        left, right: Each is (density, velocity, pressure). They must not leave a vacuum.
        speeds: The values of (x − x_jump) / t at which the solution is wanted.
        gamma: The ratio of specific heats.
    """
    # p* solves f_left(p) + f_right(p) + u_right − u_left = 0, which grows with p.
    low, high = 0.0, _MAX_PRESSURE_RATIO * max(left[2], right[2])
    for _ in range(_BISECTION_STEPS):
        p_star = (low + high) / 2
        jumps = _velocity_jump(left, p_star, gamma) + _velocity_jump(right, p_star, gamma)
        low, high = (low, p_star) if jumps + right[1] - left[1] > 0 else (p_star, high)
    u_star = left[1] - _velocity_jump(left, p_star, gamma)
    # The right side is the left side of the mirrored problem.
    mirror = np.array([1, -1, 1])
    return np.where(
        speeds < u_star,
        _left_of_contact(left, u_star, p_star, speeds, gamma),
        _left_of_contact(right * mirror, -u_star, p_star, -speeds, gamma) * mirror[:, None],
    )


def _velocity_jump(state: Floats, p_star: float, gamma: float) -> float:
    """Returns f(p*): the change of velocity across the wave that brings a state to p*."""
    density, _, pressure = state
    if p_star > pressure:
        # A shock, by the Rankine–Hugoniot conditions.
        mass_flux = np.sqrt(density * ((gamma + 1) * p_star + (gamma - 1) * pressure) / 2)
        return float((p_star - pressure) / mass_flux)
    # A rarefaction, across which u + 2 c / (gamma − 1) is constant.
    sound_speed = np.sqrt(gamma * pressure / density)
    return float(2 * sound_speed / (gamma - 1) * ((p_star / pressure) ** (0.5 - 0.5 / gamma) - 1))


def _left_of_contact(
    state: Floats, u_star: float, p_star: float, speeds: Floats, gamma: float
) -> Floats:
    density, velocity, pressure = state
    sound_speed, pressure_ratio = np.sqrt(gamma * pressure / density), p_star / pressure
    if pressure_ratio > 1:
        mach_number = np.sqrt(((gamma + 1) * pressure_ratio + gamma - 1) / (2 * gamma))
        shock_speed = velocity - sound_speed * mach_number
        shocked = [density * (velocity - shock_speed) / (u_star - shock_speed), u_star, p_star]
        return np.where(speeds < shock_speed, state[:, None], np.array(shocked)[:, None])
    # In the fan, c / c_left falls linearly with the speed. Clipping gives the states on its sides.
    sound_ratio = (2 + (gamma - 1) * (velocity - speeds) / sound_speed) / (gamma + 1)
    sound_ratio = sound_ratio.clip(pressure_ratio ** (0.5 - 0.5 / gamma), 1)
    density_ratio = sound_ratio ** (2 / (gamma - 1))
    velocity_gain = 2 * sound_speed * (1 - sound_ratio) / (gamma - 1)
    return np.array(
        [density * density_ratio, velocity + velocity_gain, pressure * density_ratio**gamma]
    )
