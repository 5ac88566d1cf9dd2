"""Fail if the library, or its core, has outgrown its ceiling.

python scripts/check_size.py
"""

import sys
from pathlib import Path

LIBRARY = Path(__file__).parent.parent / "natmort"
MOST_LINES, MOST_FILES, MOST_CORE_LINES = 18_000, 115, 3_000


def lines_in(folder: Path) -> int:
    return sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.py"))


def main() -> bool:
    sizes = {
        "Lines in the library": (lines_in(LIBRARY), MOST_LINES),
        "Files in the library": (len(list(LIBRARY.rglob("*.py"))), MOST_FILES),
        "Lines in its core": (lines_in(LIBRARY / "core"), MOST_CORE_LINES),
    }
    for name, (size, most) in sizes.items():
        print(f"{name}: {size:,} of at most {most:,}{', which is too many' * (size > most)}.")
    return any(size > most for size, most in sizes.values())


if __name__ == "__main__":
    sys.exit(main())
