"""The model that docs/adding-a-model.md walks through, saved where that page says."""

import re

from tests.support.servers import ROOT

GUIDE = (ROOT / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
STRAINS = re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1]


def models_folder(parent, text=STRAINS):
    folder = parent / "models"
    folder.mkdir(exist_ok=True)
    (folder / "strains.toml").write_text(text, encoding="utf-8")
    return folder


def strains_r0(treatment=1, fitness=0.3):
    """The larger of the two strains' own, by hand."""
    return max(1.5 / (treatment + 0.42), fitness * 1.5 / 0.42)
