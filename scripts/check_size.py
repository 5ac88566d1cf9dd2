"""Fail if the library, or its core, has more lines of code than its budget.

python scripts/check_size.py

Blank lines, comments and docstrings are not counted. The budget is no target: if plain code needs
more lines, raise it.
"""

import ast
import io
import sys
import tokenize
from pathlib import Path

LIBRARY = Path(__file__).parent.parent / "natmort"
BUDGETS = {"the library": (LIBRARY, 13_600), "its core": (LIBRARY / "core", 1_900)}
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


def lines_of_code(source: str) -> int:
    """The lines that hold anything but white space, a comment or a docstring."""
    lines: set[int] = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type != tokenize.COMMENT and token.string.strip():
            lines.update(range(token.start[0], token.end[0] + 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node):
            first, last = node.body[0].lineno, node.body[0].end_lineno
            assert last is not None
            lines.difference_update(range(first, last + 1))
    return len(lines)


def main() -> int:
    status = 0
    for name, (folder, budget) in BUDGETS.items():
        size = sum(lines_of_code(path.read_text("utf-8")) for path in folder.rglob("*.py"))
        print(f"Lines of code in {name}: {size:,}, of a budget of {budget:,}.")
        if size > budget:
            print("That is too many.")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
