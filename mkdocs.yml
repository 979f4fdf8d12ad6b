# The manual as a site: `make docs`. Neither building nor reading it needs a network.
site_name: dcoco
site_description: Decentralized online convex optimization with compressed communication

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - how-to/compare.md
      - how-to/choose-a-method.md
      - how-to/sweeps.md
      - how-to/extending.md
      - how-to/check.md
      - how-to/python.md
      - how-to/configuration.md
      - how-to/games.md
      - how-to/networks.md
      - how-to/data.md
      - how-to/graph-files.md
      - how-to/metrics.md
      - how-to/figures.md
      - how-to/recipes.md
      - how-to/machines.md
      - how-to/clusters.md
  - Reference:
      - reference/symbols.md
      - reference/methods.md
      - reference/config.md
      - reference/api.md
      - reference/results-format.md
      - reference/verdicts.md
      - reference/conventions.md
      - speed.md
      - architecture.md
  - Findings: # A hook adds the folder's other pages at the end, so a study needs no entry here.
      - findings/index.md
      - findings/paper.md
      - findings/protocol.md
      - findings/published.md
      - findings/fair.md
      - findings/uncompressed.md
      - findings/theory.md
      - findings/blocks.md
      - findings/auto.md
      - findings/gossip.md
      - findings/second_paper.md
      - findings/carry_over.md
      - findings/robustness.md
      - findings/rules.md
      - findings/margins.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would be fetched from the network.
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight]
  palette:
    primary: blue grey

extra:
  polyfills: [assets/iframe-worker.js] # In place of the one that the offline plugin would fetch.
extra_css: [assets/manual.css]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_signature_annotations: false
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

hooks:
  - scripts/manual/equations.py
  - scripts/manual/pages.py

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # The anchors that GitHub makes.
