"""Long simulation studies, whose results are kept in `data/studies`.

Each study has `batches()`, the arguments of its parts, and `run`, which gives one part's rows from
a seed of its own. So any part can be rerun alone, and compared with what is stored.
"""
