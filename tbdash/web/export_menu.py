"""The content of the Export dialog."""

from htpy import Node, p


def export_menu() -> Node:
    return p["Each graph has buttons that save it as PNG or SVG."]
