site_name: mirmark
site_description: Reproducible benchmarks for music information retrieval
use_directory_urls: false # so that the pages also open from the disk
hooks: [scripts/mkdocs_hooks.py]
watch: [README.md, CONTRIBUTING.md, src]

theme:
  name: material
  font: false # no web fonts, so the site loads nothing from the network
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      separator: '[\s\-.,()]+' # so that `evaluate` finds `mirmark.evaluate`
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^(scored|to_row|from_row)$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start:
      - installing.md
      - tutorial.md
  - Reproduce a benchmark:
      - reproducing.md
      - results.md
      - papers.md
      - corpora.md
  - Build a dataset:
      - adding-tracks.md
      - annotating.md
      - sharing.md
      - audit.md
      - publishing.md
  - Compare methods:
      - scoring.md
      - extending.md
      - experiments.md
      - comparing.md
      - methods.md
  - Find errors and write them up:
      - results-section.md
      - reports.md
  - Analyse new audio:
      - predicting.md
      - pretrained.md
  - Reference:
      - commands.md
      - api.md
      - params.md
      - inputs.md
      - metrics.md
      - features.md
      - formats.md
      - glossary.md
      - troubleshooting.md
  - Full reports:
      - Other music: reports/other-music/index.html
      - The shipped models: reports/pretrained/index.html
      - Public corpora: reports/public/index.html
      - The papers: reports/papers/index.html
  - Development:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md
      - performance.md
