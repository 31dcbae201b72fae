# For scripts/build_site.py, which gathers the pages in a folder of this name.
site_name: tcmf_fem
docs_dir: pages
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            docstring_options:
              warnings: false
nav:
  - Start: README.md
  - The finite elements:
      - docs/paper.md
      - docs/convergence.md
      - docs/sweeps.md
      - docs/paraview.md
      - docs/equation.md
      - docs/method.md
  - Extensions:
      - docs/closures.md
      - docs/systems.md
      - docs/forces.md
      - docs/surfaces.md
      - docs/colloids.md
      - docs/pattern.md
      - docs/simulation.md
  - To look up:
      - docs/usage.md
      - docs/reference.md
      - docs/docstrings.md
      - docs/performance.md
      - results/README.md
      - docs/contributing.md
      - meshes/README.md
      - tests/data/README.md
