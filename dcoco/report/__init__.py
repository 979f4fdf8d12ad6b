"""Figures, tables and pages, made from stored results alone.

- Runs: `grouping` merges seeds into curves, `bands` fits an axis to them, and `curves` draws them. `overview`
  does this for a whole folder.
- A comparison: `comparison_tables` holds its results, and `series` extracts what to draw. `comparison` draws
  that with Matplotlib, and `charts` with Plotly. `sentences` states the verdicts, and `page` writes it all.

`vary` is the config key for which a comparison is repeated with several values. Each value is one *game*.
A *look* is a curve's `Style`: its colour, dashes and marker.
"""
