format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/guide
  - caption: The five papers
    chapters:
      - file: book/icefish
      - file: book/growth
      - file: book/hake
      - file: book/simulation
      - file: book/hyperbola
      - file: book/scorecard
  - caption: M today
    chapters:
      - file: book/calculator
      - file: book/own_stock
      - file: book/catch_curves
      - file: book/icefish_today
      - file: book/intercept_test
  - caption: Reference
    chapters:
      - file: book/estimators
      - file: book/files
      - file: book/from_r
      - file: book/library
      - file: book/upgrading
      - file: book/speed
      - file: data/README
      - file: book/glossary
      - file: book/references
      - file: CONTRIBUTING
