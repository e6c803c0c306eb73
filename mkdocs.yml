site_name: cyclefront
site_description: Exact throughput/WIP fronts and heuristics for cyclic job shops

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

nav:
  - Start: index.md
  - Validate your heuristic: tutorial.md
  - The model:
      - The problem: problem.md
      - Delays, set-ups, pallets, height: variants.md
      - Glossary: glossary.md
  - Using it:
      - Commands: commands.md
      - Python: api.md
      - API reference: api-reference.md
      - Your own solver: solvers.md
      - Comparing solvers: comparison.md
      - Studies: studies.md
      - Checking: checking.md
  - Files:
      - Instances: formats.md
      - Results: results.md
      - Tables, plots and pages: plots.md
  - Methods:
      - The paper's algorithms: algorithms.md
      - Fronts: fronts.md
      - The search: search.md
      - Branch and bound: exact.md
      - CP-SAT and MILP: engines.md
      - Certificates: certificates.md
  - Findings:
      - Reference library: reference.md
      - How far from optimal?: how-far.md
      - Performance: performance.md
  - Architecture: architecture.md

exclude_docs: |
  *.py
  __pycache__/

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

extra_css: [site.css]

hooks: [docs/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.cache/source]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
