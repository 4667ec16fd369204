"""The five models written out by hand, sharing nothing with tbdash, and a second solver."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())


def combined(y, p):
    V, S, E, L, I, X, T, F, R = y
    N = sum(y)
    B = max(0, p.mu * N + p.growth * N * (1 - N / p.capacity))
    lam = p.beta * I / N * (N / (p.area * p.reference_density)) ** p.crowding
    ill = p.fast * E + p.reactivation * L
    return [
        p.coverage * B + p.vaccination_rate * S - ((1 - p.efficacy) * lam + p.waning + p.mu) * V,
        (1 - p.coverage) * B + p.waning * V - (lam + p.vaccination_rate + p.mu) * S,
        lam * (S + (1 - p.efficacy) * V + p.reinfection * (L + R))
        - (p.fast + p.stabilisation + p.mu) * E,
        p.stabilisation * E - (p.reinfection * lam + p.reactivation + p.prevention + p.mu) * L,
        p.infectious_share * ill + p.relapse * F - (p.detection + p.cure_i + p.death_i + p.mu) * I,
        (1 - p.infectious_share) * ill - (p.detection + p.cure_x + p.death_x + p.mu) * X,
        p.detection * (I + X) - (p.completion + p.mu) * T,
        (1 - p.success) * p.completion * T - (p.relapse + p.mu) * F,
        p.success * p.completion * T
        + p.cure_i * I
        + p.cure_x * X
        + p.prevention * L
        - (p.reinfection * lam + p.mu) * R,
    ]


def sirvn(y, p):
    S, I, R, V = y
    N = sum(y)
    B = max(0, p.d * N + (p.b1 - p.d) * N * (1 - N / p.capacity))
    return [
        (1 - p.coverage) * B + p.b2 * V - p.d * S - p.beta * S * I / N,
        p.beta * S * I / N - (p.d + p.gamma) * I,
        p.gamma * I - p.d * R,
        p.coverage * B - (p.b2 + p.d) * V,
    ]


def svitr(y, p):
    S, V, I, T, R = y
    lam = p.contacts * p.beta1 * I / p.area
    return [
        p.recruitment + p.k2 * T - (lam + p.vaccination_rate + p.mu) * S,
        p.vaccination_rate * S - ((1 - p.efficacy) * lam + p.mu) * V,
        p.rho + lam * (S + (1 - p.efficacy) * V) - (p.mu + p.k1 + p.m) * I,
        p.k1 * I - (p.k2 + p.mu) * T,
        p.m * I - (p.tau + p.mu) * R,
    ]


def pulmonary(y, p):
    x0, x1, x2, x3, x4, x5 = y
    return [
        p.efficacy * p.b - p.b * x0,
        (1 - p.efficacy) * p.b - (p.b + p.u * p.contacts * x3) * x1,
        p.contacts * x3 * (p.u * x1 + p.w * x4) - (p.b + p.g) * x2,
        p.g * x2 + p.r * x5 - (p.b + p.h) * x3,
        p.cured_share * p.h * x3 - (p.b + p.w * p.contacts * x3) * x4,
        (1 - p.cured_share) * p.h * x3 - (p.b + p.r) * x5,
    ]


def veitr(y, p):
    V, E, I1, In, T, R = y
    infection = (1 - p.efficacy) * p.beta * V * I1
    return [
        p.recruitment - infection - p.mu * V,
        infection - (p.nu + p.mu) * E,
        p.q * p.nu * E - (p.r + p.mu + p.mu_t) * I1,
        (1 - p.q) * p.nu * E - (p.mu + p.mu_t + p.delta) * In,
        p.r * I1 - (p.mu + p.pi) * T,
        p.pi * T + p.delta * In - p.mu * R,
    ]


EQUATIONS = {each.__name__: each for each in (combined, sirvn, svitr, pulmonary, veitr)}


def slope(model, parameters, state):
    return np.array(EQUATIONS[model](list(state), SimpleNamespace(**parameters)))


def trajectory(model, parameters, start, times, rtol=1e-9):
    """Radau. `parameters` is a dict, or a function of time that gives one."""
    at = parameters if callable(parameters) else lambda _: parameters
    if model == "sirvn" and start[1] > 0:
        return _sirvn_through_troughs(at, start, times)
    return _solve(
        lambda time, state: slope(model, at(time), state),
        start,
        times,
        rtol=rtol,
        atol=1e-16 * sum(start),
    )


def _sirvn_through_troughs(at, start, times):
    """Between outbreaks I falls below the smallest float, so follow its logarithm."""

    def change(time, state):
        p, (S, log_i, R, V) = SimpleNamespace(**at(time)), state
        I = np.exp(min(log_i, 50))
        dS, _, dR, dV = sirvn([S, I, R, V], p)
        return [dS, p.beta * S / (S + I + R + V) - p.d - p.gamma, dR, dV]

    first = [start[0], np.log(start[1]), *start[2:]]
    states = _solve(change, first, times, method="DOP853", rtol=1e-12, atol=1e-10, max_step=0.25)
    states[1] = np.exp(states[1])
    return states


def _solve(change, start, times, method="Radau", **tolerances):
    run = solve_ivp(change, (times[0], times[-1]), start, method, times, **tolerances)
    assert run.success, run.message
    return run.y


def r0(model, parameters):
    p = SimpleNamespace(**parameters)
    if model == "sirvn":
        return p.beta * (1 - p.coverage * p.d / (p.b2 + p.d)) / (p.d + p.gamma)
    if model == "svitr":
        S = p.recruitment / (p.vaccination_rate + p.mu)
        at_risk = S * (1 + (1 - p.efficacy) * p.vaccination_rate / p.mu)
        return p.contacts * p.beta1 * at_risk / p.area / (p.mu + p.k1 + p.m)
    if model == "pulmonary":
        leaving = p.b + p.h - (1 - p.cured_share) * p.h * p.r / (p.b + p.r)
        return p.contacts * p.u * (1 - p.efficacy) * p.g / (p.b + p.g) / leaving
    if model == "veitr":
        infections = (1 - p.efficacy) * p.beta * p.recruitment / p.mu
        return infections * p.q * p.nu / (p.nu + p.mu) / (p.r + p.mu + p.mu_t)
    protected = (p.coverage * p.mu + p.vaccination_rate) / (p.waning + p.mu + p.vaccination_rate)
    density = (p.capacity / (p.area * p.reference_density)) ** p.crowding
    late = p.stabilisation * p.reactivation / (p.reactivation + p.prevention + p.mu)
    falls_ill = (p.fast + late) / (p.fast + p.stabilisation + p.mu)
    leaves_i = p.detection + p.cure_i + p.death_i + p.mu
    leaves_x = p.detection + p.cure_x + p.death_x + p.mu
    returns = (
        p.detection
        * (1 - p.success)
        * p.completion
        / (p.completion + p.mu)
        * p.relapse
        / (p.relapse + p.mu)
    )
    entries = p.infectious_share + (1 - p.infectious_share) * returns / leaves_x
    return (
        p.beta * density * (1 - p.efficacy * protected) * falls_ill * entries / (leaves_i - returns)
    )


def error_against_peaks(states, expected):
    """The largest error of any compartment, as a share of that compartment's peak."""
    expected = np.asarray(expected)
    peaks = np.abs(expected).max(axis=1, keepdims=True)
    floor = (
        1e-12 * peaks.sum() or 1e-300
    )  # the second solver's own noise in a compartment that stays empty
    return float((np.abs(states - expected) / np.maximum(peaks, floor)).max())
