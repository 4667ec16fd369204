"""Generated models against an independent analysis: each is right or warns, and few warn."""

import os
from functools import cache

import numpy as np
import pytest

import tbdash
from tbdash.models.loader import parse_model
from tests.support.generated import Independent, generate

# Raise it for a longer search.
SEEDS = range(int(os.environ.get("TBDASH_GENERATED_MODELS", "48")))


@cache
def analysed(seed):
    generated = generate(seed)
    model = parse_model(f"generated-{seed}", generated.toml().encode())
    return generated, tbdash.analyse(tbdash.Scenario.of(model))


def is_among(state, listed):
    return any(np.allclose(state, each, rtol=1e-4, atol=1e-7 * state.sum()) for each in listed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_it_is_right_or_warns(seed):
    generated, analysis = analysed(seed)
    other = Independent(generated)
    states = [np.array([each.state[name] for name in other.names]) for each in analysis.equilibria]
    stable = [state for state, each in zip(states, analysis.equilibria, strict=True) if each.stable]
    assert analysis.r0 == pytest.approx(other.r0(), rel=1e-5)
    for state in states:
        assert (np.abs(other.slope(state)) <= 1e-7 * state + 1e-9).all()
        for group in other.totals:
            assert state[group].sum() == pytest.approx(other.start[group].sum(), rel=1e-9)
    if not analysis.warnings:
        assert all(is_among(state, states) for state in other.endemic_states(starts=6))
        ends = [other.run(start) for start in (other.start, other.heavily_infected())]
        settled = [end for end in ends if is_among(end, [other.run(end, 137)])]
        assert all(is_among(end, stable) for end in settled)
        assert settled or analysis.verdict == "no-steady-state"


@pytest.mark.slow
def test_at_least_95_in_100_need_no_warning():
    assert np.mean([not analysed(seed)[1].warnings for seed in SEEDS]) >= 0.95


@pytest.mark.slow
def test_the_models_cover_the_verdicts_and_many_states():
    analyses = [analysed(seed)[1] for seed in SEEDS]
    assert {each.verdict for each in analyses} >= {"persists", "dies-out", "bistable"}
    assert max(len(each.equilibria) for each in analyses) >= 4
