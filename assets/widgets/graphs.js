// Draws each reply's figures.
import { on } from "../events.js";
import { drawFigures } from "../plot.js";

on("reply", ({ figures, query, sketches }) => drawFigures(figures, { lockY: new URLSearchParams(query).get("view.lock") === "1", sketches }));
