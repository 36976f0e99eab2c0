site_name: sofc_bayes
use_directory_urls: false # So that the pages open from disk.
exclude_docs: "*.py"
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode # Keeps λ in anchors.
validation: {anchors: warn, omitted_files: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [griffe_sphinx] # Reads the "#:" comments on fields.
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            show_attribute_values: false
            inherited_members: true
            members_order: source
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
nav:
  - Start:
      - index.md
      - tutorial.md
      - trends.md
      - what-to-measure.md
      - results.md
  - Describe an experiment:
      - spectrum-files.md
      - study-files.md
      - priors.md
      - parameters.md
  - Use the results:
      - report.md
      - planning.md
      - comparing.md
      - pooling.md
  - How it works:
      - model.md
      - whole-cell.md
      - sampling.md
      - benchmarks.md
      - architecture.md
  - Python:
      - python.md
      - reference.md
