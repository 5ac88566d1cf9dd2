"""`python -m natmort` is the `natmort` command."""

from .cli import main

raise SystemExit(main())
