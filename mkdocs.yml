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
      - annotating.md
      - publishing.md
      - results-section.md
  - Guides:
      - adding-tracks.md
      - extending.md
      - exploring.md
      - annotators-in-tables.md
      - comparing.md
      - sharing.md
      - predicting.md
      - across-corpora.md
      - seeds-and-grids.md
      - reports.md
      - papers.md
      - python.md
      - troubleshooting.md
  - Reference:
      - commands.md
      - api.md
      - params.md
      - inputs.md
      - features.md
      - formats.md
      - metrics.md
      - chord-scoring.md
      - corpora.md
      - audit.md
      - glossary.md
  - Methods:
      - methods/rhythm.md
      - methods/learned.md
      - methods/beats-and-key.md
      - methods/tcn.md
      - methods/key-network.md
      - methods/chords.md
      - methods/genre.md
      - methods/structure.md
      - pretrained.md
  - Results:
      - Other music: reports/other-music/readme.md
      - The shipped models: reports/pretrained/readme.md
      - Public corpora: reports/public/readme.md
      - The papers: reports/papers/readme.md
  - Development:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md
      - performance.md
