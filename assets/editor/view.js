// CodeMirror, set up for a model file. Its colours are in styles/model.css.
import * as cm from "../vendor/codemirror.js";

/** @typedef {{ cause: string, position: { line: number, begin: number, end: number } | null }} Mistake */

export class FileView {
  /**
   * @param {string} text
   * @param {boolean} editable
   * @param {() => void} onChange
   */
  constructor(text, editable, onChange) {
    const extensions = [
      cm.lineNumbers(),
      cm.lintGutter(),
      cm.history(),
      cm.highlightActiveLine(),
      cm.highlightSelectionMatches(),
      cm.bracketMatching(),
      cm.StreamLanguage.define(cm.toml),
      cm.syntaxHighlighting(cm.classHighlighter),
      // Tab is left to move the focus, so that the editor is no trap for a keyboard.
      cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap]),
      cm.EditorState.readOnly.of(!editable),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": "The model file", "aria-describedby": "editor-status", tabindex: "0" }),
      cm.EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ];
    this.view = new cm.EditorView({ doc: text, extensions });
  }

  /** @returns {HTMLElement} */
  get element() {
    return this.view.dom;
  }

  /** @returns {string} */
  get text() {
    return this.view.state.doc.toString();
  }

  /** @param {string} text Replaces the whole file, as one step that Undo can take back. */
  set text(text) {
    if (text === this.text) return;
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, annotations: cm.isolateHistory.of("full") });
  }

  /** @param {Mistake | null} mistake */
  mark(mistake) {
    const marks = mistake?.position ? [{ ...this.rangeOf(mistake.position), severity: "error", message: mistake.cause }] : [];
    this.view.dispatch(cm.setDiagnostics(this.view.state, marks));
  }

  /** @param {Mistake["position"]} position */
  goTo(position) {
    const { from } = this.rangeOf(position);
    this.view.dispatch({ selection: { anchor: from }, effects: cm.EditorView.scrollIntoView(from, { y: "center" }) });
    this.view.focus();
  }

  /**
   * @param {Mistake["position"]} position Its columns count code points, as Python does.
   * @returns {{ from: number, to: number }}
   */
  rangeOf({ line, begin, end }) {
    const { doc } = this.view.state;
    const { from, text } = doc.line(Math.min(line, doc.lines));
    const offset = (column) => from + [...text].slice(0, column).join("").length;
    return { from: offset(begin), to: offset(end) };
  }
}
