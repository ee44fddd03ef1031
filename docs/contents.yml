root: README
subtrees:
  - caption: Use
    entries:
      - file: docs/tutorial
      - file: docs/choosing-a-model
      - file: docs/input-files
      - file: docs/estimate
      - file: docs/dates-and-lists
      - file: docs/publishing
      - file: docs/covariates
  - caption: Notebooks
    entries:
      - glob: notebooks/*
  - caption: Look up
    entries:
      - file: docs/glossary
      - file: docs/reference
      - file: docs/api
      - file: docs/methods
      - file: docs/validation
      - file: docs/papers
      - file: docs/performance
      - file: docs/contributing
      - file: CHANGELOG
