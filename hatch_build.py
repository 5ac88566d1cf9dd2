"""Give the package a description and links that work away from the repository.

A package index shows the README alone, so its relative links and picture lead nowhere. They are
made absolute from `repository.url` in `_config.yml`. Until that is set, each link keeps only its
words, and the picture is left out.
"""

import re
from pathlib import Path
from typing import Any

import yaml
from hatchling.metadata.plugin.interface import MetadataHookInterface

RELATIVE_LINK = re.compile(r"\[(?P<words>[^\]]+)\]\((?!https?://|#)(?P<path>[^)\s]+)\)")
RELATIVE_PICTURE = re.compile(r'<img src="(?!https?://)(?P<path>[^"]+)"(?P<rest>[^>]*)>')


def for_package_index(readme: str, url: str, branch: str) -> str:
    if not url:
        return RELATIVE_LINK.sub(r"\g<words>", RELATIVE_PICTURE.sub("", readme))
    readme = RELATIVE_PICTURE.sub(rf'<img src="{url}/raw/{branch}/\g<path>"\g<rest>>', readme)
    return RELATIVE_LINK.sub(rf"[\g<words>]({url}/blob/{branch}/\g<path>)", readme)


class PublicAddress(MetadataHookInterface):  # type: ignore[misc]
    def update(self, metadata: dict[str, Any]) -> None:
        root = Path(self.root)
        repository = yaml.safe_load((root / "_config.yml").read_text("utf-8"))["repository"]
        url = (repository["url"] or "").rstrip("/")
        readme = (root / "README.md").read_text("utf-8")
        metadata["readme"] = {
            "content-type": "text/markdown",
            "text": for_package_index(readme, url, repository["branch"]),
        }
        metadata["urls"] = {"Repository": url} if url else {}
