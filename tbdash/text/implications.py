"""What R0 alone implies, for a published file, which finds no equilibria and so has no verdict."""

_BISTABLE = (
    "This file computes only R0 here. A model can be bistable, with an outcome that depends on "
    "the start, and that needs the full dashboard."
)

# A headline and its explanation, by the id that assets/published/page.js chooses.
IMPLICATIONS = {
    "r0-above-1": ("R0 is above 1", f"A few cases would grow in number. {_BISTABLE}"),
    "r0-below-1": (
        "R0 is below 1",
        f"A few cases would fade away, but an established epidemic may not. {_BISTABLE}",
    ),
    "r0-below-1-imported": (
        "R0 is not above 1, but cases are imported",
        f"They keep TB present. R0 leaves them out. {_BISTABLE}",
    ),
    "threshold": ("R0 is 1", f"A few cases would neither grow nor fade. {_BISTABLE}"),
    "undefined": (
        "No R0 for these values",
        "This file cannot compute it. R0 and the verdict need the full dashboard.",
    ),
}
