"""Which strain wins, in plain words."""

from tbdash.analysis.stability import Analysis
from tbdash.analysis.strains import Competition, Strain
from tbdash.numerals import percent, readable_r0


def strain_label(name: str) -> str:
    words = name.replace("_", " ")
    return words[0].upper() + words[1:]


def invasion_text(strain: Strain) -> str:
    if strain.invasion is None:
        return "no settled rival"
    return f"{readable_r0(strain.invasion)}: {'can' if strain.can_invade else 'cannot'} invade"


def competition_text(competition: Competition, analysis: Analysis, counted: str) -> tuple[str, str]:
    """A headline and its reason, from the stable states. `counted` is what the shares are of."""
    strains = competition.strains
    if analysis.verdict == "bistable":
        return (
            "The outcome depends on the start",
            "With more than one stable state, it matters how common each strain is at first.",
        )
    if analysis.verdict == "dies-out":
        return "Every strain dies out", "None can sustain itself, even with no rival."
    if any(len(each.shares) != 1 for each in strains.values()):
        return "No strain settles", "There is no stable level of TB for the strains to share."
    shares = {name: each.shares[0] for name, each in strains.items() if each.shares[0] > 0}
    if len(shares) == 1:
        losers = [name for name in strains if name not in shares]
        verb = "dies" if len(losers) == 1 else "die"
        return (
            f"{strain_label(_the(list(shares)))} wins",
            f"In the long run it causes all TB, and {_the(losers)} {verb} out.",
        )
    bred = [name for name in shares if strains[name].bred_from and not _spreads(strains[name])]
    if len(bred) == 1 and len(shares) == 2 and not analysis.imports:
        (name,), (host,) = bred, set(shares) - set(bred)
        return (
            f"{strain_label(_the([name]))} stays only because it is bred",
            f"It could not hold its own against {_the([host])}, but keeps arising from it. "
            f"In the long run it makes up {percent(shares[name])} of {counted}.",
        )
    listed = ", ".join(f"{percent(share)} {_words(name)}" for name, share in shares.items())
    return "The strains live side by side", f"In the long run, {counted} are {listed}."


def _spreads(strain: Strain) -> bool:
    return strain.r0 > 1 if strain.invasion is None else strain.invasion > 1


def _words(name: str) -> str:
    return name.replace("_", " ")


def _the(names: list[str]) -> str:
    return f"the {' and '.join(map(_words, names))} strain{'s' if names[1:] else ''}"
