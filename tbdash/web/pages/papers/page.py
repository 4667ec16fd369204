"""The papers: a list of them, and a page for each on which its claims are checked live."""

from urllib.parse import parse_qsl, urlencode

from htpy import Node, a, cite, div, h2, nav, p, strong

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import unknown
from tbdash.papers.catalog import PATH, SOURCES_PAGE, all_papers, paper_of
from tbdash.papers.claims import check_claims, held_constant
from tbdash.papers.schema import Paper
from tbdash.papers.studies import study_of
from tbdash.progress import Progress
from tbdash.scenario import Scenario
from tbdash.web.components import parts
from tbdash.web.components.marks import mark_thresholds
from tbdash.web.components.readouts import r0_readout, verdict_readout
from tbdash.web.components.run_notes import realism_note
from tbdash.web.components.sidebar import all_controls
from tbdash.web.components.sources import sources
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.papers.claims import claim_counts, claims_card
from tbdash.web.pages.papers.exhibits import drawing_card, exhibit_rows
from tbdash.web.pages.papers.printed import trajectories


def render(context: PageContext) -> Node:
    if context.rest == SOURCES_PAGE:
        return [_tabs(context.rest), sources(context)]
    return [
        _tabs(context.rest),
        _paper(context) if context.rest in all_papers() else _index(context),
    ]


def _tabs(current: str) -> Node:
    labels = {"": "All papers"} | {name: paper.label for name, paper in all_papers().items()}
    labels[SOURCES_PAGE] = "Sources"
    return nav(".tabs.paper-tabs", aria_label="Papers")[
        [
            _link(name, label, aria_current="page" if name == current else None)
            for name, label in labels.items()
        ]
    ]


def _link(name: str, text: str, **attributes: str | None) -> Node:
    path = f"{PATH}/{name}".rstrip("/")
    return a(href=f"./{path}", data_page=path, **attributes)[text]


def _index(context: PageContext) -> Node:
    cards = []
    for name, paper in all_papers().items():
        defaults = Scenario.of(name)
        cards.append(
            parts.card(
                _link(name, paper.label),
                p[paper.question],
                _finding(paper),
                _citation(paper),
                claim_counts(check_claims(study_of(defaults.model).claims, defaults)),
            )
        )
    return [
        parts.warning(f"There is no such page: {unknown('paper', context.rest, all_papers())}")
        if context.rest
        else None,
        parts.card(
            "The papers, checked live",
            p[
                "These papers gave the dashboard its models. Each card says what a paper found, "
                "and how its claims fare when the model is run. Open one to try them at values "
                "of your own. Slips are easy to make, and finding them takes nothing from our "
                "debt to the authors. We have only transcribed copies, so a slip may be the copy's."
            ],
        ),
        parts.columns(*cards),
    ]


def _finding(paper: Paper) -> Node:
    return p(".finding")[strong["What the paper found. "], paper.finding]


def _citation(paper: Paper) -> Node:
    return parts.hint([cite[paper.title], ". ", paper.citation])


def _paper(context: PageContext) -> Node:
    scenario, paper, study = context.scenario, paper_of(context.model), study_of(context.model)
    run, analysis = simulate(scenario), analyse_scenario(scenario)
    checks = check_claims(study.claims, scenario)
    mark_thresholds(context)
    context.data["scenario_from"] = "paper"
    return [
        div(".card.paper-about")[
            h2[paper.question],
            _citation(paper),
            _finding(paper),
            p[strong["The model. "], paper.model],
            p[strong["The values. "], paper.values],
            claim_counts(checks),
        ],
        div(".card.summary", id="summary")[
            r0_readout(analysis), verdict_readout(scenario, analysis, run)
        ],
        realism_note(context, [run]),
        trajectories(context, paper, run),
        parts.hint(
            "The papers' parameters never change, so everything below holds them at the values "
            "in force when your run ends."
        )
        if scenario.changes
        else None,
        claims_card(context, checks),
        exhibit_rows(context, study.rows),
        parts.card(
            study.search.title,
            parts.hint(study.search.note),
            parts.job_panel("search", "Run the search"),
        )
        if study.search
        else None,
    ]


def _search(context: PageContext, progress: Progress) -> Node:
    search = study_of(context.model).search
    if search is None:
        return parts.hint("This paper leaves nothing to search for.")
    drawing = search.draw(held_constant(context.scenario), progress)
    return drawing_card(context, "search", "What the search found", drawing)


def _controls(context: PageContext) -> Node:
    return all_controls(context, one_model=True) if context.rest in all_papers() else None


def _in_the_papers_model(name: str, query: str) -> str:
    """Values without a model are the paper's. Those of another model mean nothing here."""
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    given = next((text for key, text in pairs if key == "model"), None)
    if name not in all_papers() or given == name:
        return query
    if given is None:
        return f"model={name}&{query.removeprefix('?')}"
    kept = [
        (key, text)
        for key, text in pairs
        if key in ("v", "baseline") or key.startswith(("pin.", "edited.", "view.paper."))
    ]
    return urlencode([("model", name), *kept], safe=":,=")


PAGES = [
    Page(
        PATH,
        "Papers",
        "Papers",
        50,
        render,
        controls=_controls,
        view_keys=("paper.",),
        has_subpages=True,
        adapt_query=_in_the_papers_model,
        jobs={"search": _search},
    )
]
