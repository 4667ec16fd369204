"""A paper's claims, each with its outcome and the scenarios that show it."""

from collections import Counter
from collections.abc import Sequence

from htpy import Node, a, div, h3, li, ol, p, span, strong, ul

from tbdash.papers.claims import Check, ClaimStatus, Trial
from tbdash.web.components import parts
from tbdash.web.context import PageContext

# The signs repeat what the colours say.
_OUTCOMES: dict[ClaimStatus, tuple[str, str]] = {
    "holds": ("✓", "Holds"),
    "conditional": ("±", "Holds under a condition"),
    "not-reproduced": ("×", "Not reproduced"),
}
_ANSWERS = {True: "agrees", False: "does not agree", None: "the claim does not cover this"}


def claim_counts(checks: Sequence[Check]) -> Node:
    counts = Counter(check.outcome for check in checks)
    return p(".row.tally.settled")[
        span(".hint")[f"Our checks of its {len(checks)} claims:"],
        [_badge(outcome, f": {counts[outcome]}") for outcome in _OUTCOMES if counts[outcome]],
    ]


def claims_card(context: PageContext, checks: Sequence[Check]) -> Node:
    return parts.card(
        "The claims",
        parts.hint(
            "The claims are in our words. Each is tried at your values and on the linked examples. "
            "It holds if every try agrees with it, and holds under a condition if only some do. "
            "“The consistent form” is the paper's model with its slips mended, which is what this "
            "dashboard runs."
        ),
        ol(".claims.settled")[[_claim(context, check) for check in checks]],
    )


def _badge(outcome: ClaimStatus, count: str = "") -> Node:
    sign, words = _OUTCOMES[outcome]
    return span(".outcome", data_outcome=outcome)[span(aria_hidden="true")[sign, " "], words, count]


def _claim(context: PageContext, check: Check) -> Node:
    claim = check.claim
    among_examples = any(each.scenario == check.here.scenario for each in check.examples)
    return li(id=f"claim-{claim.id}", data_claim=claim.id)[
        div(".claim-head")[h3[claim.statement], _badge(check.outcome)],
        parts.hint(claim.where),
        p[strong["The condition. "], claim.condition] if check.outcome == "conditional" else None,
        p[claim.why],
        ul(".trials")[
            None if among_examples else _trial(strong[check.here.label], check.here),
            [_trial(_example_link(context, check, each), each) for each in check.examples],
        ],
    ]


def _trial(label: Node, trial: Trial) -> Node:
    agrees, text = trial.finding
    return li[label, ": ", span(".answer")[_ANSWERS[agrees]], ". ", text]


def _example_link(context: PageContext, check: Check, example: Trial) -> Node:
    claim = check.claim
    href = context.href(context.path, example.scenario, claim.view)
    link = a(href=href, data_go=True, data_shows=f"exhibit-{claim.graph}")[example.label]
    return [link, " (your values)" if example.scenario == check.here.scenario else None]
