"""`resistance` written out separately, and its closed forms as docs/models.md gives them."""

from types import SimpleNamespace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

NAMES = ["S", "L_s", "I_s", "T_s", "L_r", "I_r", "T_r", "R"]


def _shorthand(parameters):
    p = SimpleNamespace(**parameters)
    p.cured_r = p.testing * p.second_line + (1 - p.testing) * p.wrong_drugs
    p.back_s, p.back_r = ((1 - p.fatal) * (1 - cured) for cured in (p.success, p.cured_r))
    p.beta_r = (1 - p.fitness_cost) * p.beta
    p.leaving = p.detection + p.cure + p.death + p.mu
    finishing = p.detection * p.completion / (p.completion + p.mu)
    # The years that a case is infectious with its own strain, and with one that it has bred.
    p.D_s = 1 / (p.leaving - finishing * p.back_s * (1 - p.amplification))
    p.D_r = 1 / (p.leaving - finishing * p.back_r)
    p.D_bred = p.D_s * finishing * p.back_s * p.amplification * p.D_r
    return p


def new_cases(y, parameters):
    """Of the sensitive strain, and of the resistant."""
    p, (S, Ls, Is, _, Lr, Ir, _, R) = _shorthand(parameters), y
    exposed = (S + p.reinfection * (Ls + Lr + R)) / sum(y)
    return (
        p.early * p.beta * Is * exposed + p.reactivation * Ls,
        p.early * p.beta_r * Ir * exposed + p.reactivation * Lr,
    )


def slope(y, parameters):
    p, (S, Ls, Is, Ts, Lr, Ir, Tr, R) = _shorthand(parameters), y
    lam_s, lam_r = p.beta * Is / sum(y), p.beta_r * Ir / sum(y)
    lam, exposed = lam_s + lam_r, S + p.reinfection * (Ls + Lr + R)
    ill_s, ill_r = new_cases(y, parameters)
    leaving_latency = p.reactivation + p.mu + p.reinfection * lam
    failing = p.back_s * p.completion * Ts
    return [
        p.births - (lam + p.mu) * S,
        (1 - p.early) * lam_s * exposed - leaving_latency * Ls,
        ill_s + (1 - p.amplification) * failing - p.leaving * Is,
        p.detection * Is - (p.completion + p.mu) * Ts,
        (1 - p.early) * lam_r * exposed - leaving_latency * Lr,
        ill_r + p.amplification * failing + p.back_r * p.completion * Tr - p.leaving * Ir,
        p.detection * Ir - (p.completion + p.mu) * Tr,
        p.cure * (Is + Ir)
        + p.completion * (p.success * Ts + p.cured_r * Tr)
        - (p.reinfection * lam + p.mu) * R,
    ]


def trajectory(parameters, start, times):
    span = (times[0], times[-1])
    return solve_ivp(
        lambda _, y: slope(y, parameters), span, start, "LSODA", times, rtol=1e-10, atol=1e-12
    ).y


def r0s(parameters):
    p = _shorthand(parameters)
    falls_ill = p.early + (1 - p.early) * p.reactivation / (p.reactivation + p.mu)
    return falls_ill * p.beta * p.D_s, falls_ill * p.beta_r * p.D_r


def resistant_share(parameters):
    """Of new cases, in the long run."""
    p, (sensitive, resistant) = _shorthand(parameters), r0s(parameters)
    if resistant >= sensitive:
        return 1.0
    bred = p.beta_r * p.D_bred / (p.beta * p.D_s)
    return bred / (bred + 1 - resistant / sensitive)


def equilibria(parameters):
    """Every endemic state: the resistant strain alone, and both where the sensitive is fitter."""
    for share in {1.0, resistant_share(parameters)}:
        yield from _states_with_share(_shorthand(parameters), share)


def _states_with_share(p, x):
    """The total force of infection is a root of a cubic; all else follows from it."""
    # For each new case a year: the people with each strain, on treatment, and dying of TB.
    i_s, i_r = (1 - x) * p.D_s, x * p.D_r + (1 - x) * p.D_bred
    t_s, t_r = (p.detection * each / (p.completion + p.mu) for each in (i_s, i_r))
    unsuccessful = p.completion * ((1 - p.success) * t_s + (1 - p.cured_r) * t_r)
    dying = p.death * (i_s + i_r) + p.fatal * unsuccessful
    infections = p.beta * i_s + p.beta_r * i_r

    lam = Polynomial([0, 1])
    cases, leaving_latency = lam / infections, p.reactivation + p.mu + p.reinfection * lam
    births = p.mu + dying * cases
    well = 1 - (i_s + i_r + t_s + t_r) * cases
    exposed = (1 - p.reinfection) * births + p.reinfection * well * (p.mu + lam)
    falls_ill = p.early * leaving_latency + (1 - p.early) * p.reactivation
    cubic = infections * exposed * falls_ill - (p.mu + lam) * leaving_latency
    for root in cubic.roots():
        if root.imag == 0 and (force := root.real) > 0:
            N, S = p.births / births(force), p.births / (p.mu + force)
            ill = cases(force) * N
            L = (1 - p.early) * force * exposed(force) * N / (p.mu + force) / leaving_latency(force)
            state = [S, (1 - x) * L, i_s * ill, t_s * ill, x * L, i_r * ill, t_r * ill]
            if sum(state) < N:
                yield np.array([*state, N - sum(state)])
