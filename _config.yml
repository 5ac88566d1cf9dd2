title: "natmort: the natural mortality of fish"
author: the natmort contributors
copyright: "2026"

repository:
  # The one setting for the project's address. With it, every page links to the repository,
  # every chapter gets a button that opens it on Binder, and the package gets its README's links.
  url: ""
  branch: main

only_build_toc_files: true
exclude_patterns: [".*", _build, dist, "book/*.ipynb"]

execute:
  execute_notebooks: inline  # the {eval} role needs this
  timeout: 300
  stderr_output: warn  # a stray warning in a chapter fails the build

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

latex:
  use_jupyterbook_latex: false  # it would stop the chapters from running side by side

launch_buttons:
  notebook_interface: jupyterlab

sphinx:
  recursive_update: true  # or html_theme_options below would wipe out the repository
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    calculator: book/_ext/
    natmort_book: book/_ext/
    parallel_chapters: book/_ext/
    scorecard: book/_ext/
  config:
    nb_eval_name_regex: ".*"
    suppress_warnings: [mystnb.unknown_mime_type]  # a ledger's record is data, and is not shown
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    myst_heading_anchors: 3
    default_role: code
    autodoc_typehints: none
    napoleon_custom_sections: [[Attributes, params_style]]  # so that "Z, se" can share an entry
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries: false
    html_static_path: [book/_static]
    html_css_files: [natmort.css]
    html_theme_options:
      navbar_persistent: []  # or there are two search bars, and no menu on a phone
      home_page_in_toc: true
      use_fullscreen_button: false
