// A graph as a picture to download, with the words that stand around it on the page.

// Wide and tall enough for a slide, whatever the screen.
const [LEAST_WIDTH, LEAST_HEIGHT] = [760, 400];
const [TITLE_PX, LINE_PX, CHARACTER_PX] = [44, 16, 6.8];

// Plotly would read "<" as the start of a tag.
const plain = (words) => words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/**
 * Text broken into lines between words, which Plotly does not do.
 * @param {string} text One paragraph.
 * @param {number} longest The most characters in a line.
 * @returns {string[]} The lines.
 */
const wrapped = (text, longest) => text.match(new RegExp(`\\S.{0,${longest - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];

/**
 * Draw a plot as it stands, under its title and the caption from tbdash/text/captions.py.
 * @param {HTMLElement} plot A Plotly element.
 * @param {string} heading The graph's title.
 * @param {"png" | "svg"} format The kind of file.
 * @returns {Promise<string>} A data URL.
 */
export function pictureOf(plot, heading, format) {
  const { data, layout } = plot;
  const width = Math.max(plot.clientWidth, LEAST_WIDTH);
  const lines = (layout.meta?.caption ?? []).flatMap((text) => wrapped(text, Math.floor(width / CHARACTER_PX)));
  const above = TITLE_PX + LINE_PX * lines.length;
  const subtitle = { text: lines.map(plain).join("<br>"), font: { size: 12 } };
  const title = { text: plain(heading), font: { size: 17 }, subtitle, x: 0.01, y: 1, yanchor: "top", pad: { t: 12 } };
  const margin = { ...layout.margin, t: (layout.margin?.t ?? 0) + above };
  const size = { width, height: Math.max(plot.clientHeight, LEAST_HEIGHT) + above, scale: format === "png" ? 3 : 1 };
  return window.Plotly.toImage({ data, layout: { ...layout, title, margin } }, { format, ...size });
}
