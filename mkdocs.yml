site_name: saa_model
site_description: Statistical catch-at-age stock assessment in JAX
site_dir: build/manual
strict: true
# The pages then open from a folder, with no server.
use_directory_urls: false
exclude_docs: |
  /site/*
  !/site/manual.css
  *.py
hooks: [docs/site/pages.py]
extra_css: [site/manual.css]
watch: [README.md, CHANGELOG.md, saa_model]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from the network
  icon: { logo: material/fish }
  palette: { primary: blue grey, accent: blue }
  features: [content.code.copy, navigation.footer, navigation.top, search.highlight]

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            extensions: [docs/site/signatures.py]
            filters: ["!^_", "!^kind$"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Gallery: gallery.md
  - Your stock:
      - Settings: settings.md
      - Tables: tables.md
      - Stock Synthesis folders: stock-synthesis.md
      - Lowestoft and ASAP files: lowestoft-asap.md
  - The model:
      - Equations and the fit: model.md
      - Selectivity and discards: selectivity.md
      - Areas: areas.md
      - Stock components: components.md
      - Models by age: at-age.md
      - Random effects: random-effects.md
      - Your own parts: parts.md
      - JAX functions: functions.md
  - The assessment:
      - The report: report.md
      - The results folder: results-folder.md
      - Diagnostics: diagnostics.md
      - Sampling: sampling.md
  - Advice:
      - Catch advice: advice.md
      - Short-term advice: short-term.md
      - The South African sardine: south-africa.md
      - Strategy evaluation: mse.md
  - Field data:
      - Egg surveys: depm.md
      - Ageing eggs: egg-ages.md
      - Egg production: egg-production.md
      - Several years of surveys: depm-series.md
      - Survey simulator: egg-simulator.md
      - The fishery: fishery.md
      - Ages from the catch: catch-ages.md
  - Reference:
      - Commands and Python: api.md
      - Command options: reference/commands.md
      - saa_model: reference/saa_model.md
      - Results: reference/results.md
      - saa_model.parts: reference/parts.md
      - saa_model.depm: reference/depm.md
      - saa_model.fishery: reference/fishery.md
      - Figures: reference/figures.md
  - The project:
      - Speed: speed.md
      - Architecture: architecture.md
      - Changelog: CHANGELOG.md
