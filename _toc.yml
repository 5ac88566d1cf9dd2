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
      - file: book/real_stocks
      - file: book/icefish_today
      - file: book/catch_limit
      - file: book/intercept_test
  - caption: Reference
    chapters:
      - file: book/estimators
      - file: book/files
      - file: book/from_r
      - file: book/library
        sections:
          - file: book/library/tables
          - file: book/library/from_fish
          - file: book/library/life_history
          - file: book/library/catch_curves
          - file: book/library/growth
          - file: book/library/fishery
          - file: book/library/simulation
          - file: book/library/figures
          - file: book/library/ledger
          - file: book/library/messages
      - file: book/core
        sections:
          - file: book/core/growth
          - file: book/core/catch_curves
          - file: book/core/life_history
          - file: book/core/vpa
          - file: book/core/intercept
          - file: book/core/likelihood
          - file: book/core/regression
      - file: book/upgrading
      - file: book/speed
      - file: data/README
      - file: book/glossary
      - file: book/references
      - file: CONTRIBUTING
