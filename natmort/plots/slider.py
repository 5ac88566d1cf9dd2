"""Turn a matplotlib figure into a slider that works in a static page, with no kernel."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from io import StringIO

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ..errors import InputError

# Each is an attribute of the element that it serves, so the figure needs no script of its own.
_SLIDE = (
    "const f = this.closest('figure');"
    "for (const g of f.querySelectorAll('[data-frame]'))"
    " g.style.display = g.dataset.frame == this.value ? '' : 'none';"
    "this.setAttribute('aria-valuetext',"
    " f.querySelector(`span[data-frame='${this.value}']`).textContent)"
)
_POINT = "this.closest('figure').querySelector('.named').textContent = this.firstChild.textContent"


@dataclass(frozen=True)
class _Html:
    html: str

    def __repr__(self) -> str:
        return "<figure with a slider>"

    def _repr_html_(self) -> str:
        return self.html


def slider_figure(
    figure: Figure,
    frames: Mapping[str, Sequence[Artist]],
    *,
    label: str,
    start: int = 0,
    alt: str,
    caption: str,
    names: Mapping[Artist, str] | None = None,
) -> object:
    """Show one set of a figure's artists at a time, chosen by a slider. The figure is closed.

    Every frame is drawn beforehand, as SVG. With scripts off, the page shows the starting one.

    Parameters
    ----------
    figure
        A figure that holds all the frames, and whatever they share.
    frames
        For each position of the slider, a line of text and the artists that go with it.
    label, start
        The slider's label, and the position that it starts at.
    alt, caption
        The figure's alternative text and caption.
    names
        Text to show when the pointer is on an artist, or a finger taps it.
    """
    if not 0 <= start < len(frames):
        message = f"start must be one of the {len(frames)} frames, counted from 0."
        raise InputError(message, "out_of_range")
    shown = [f'data-frame="{i}" style="display:none"' for i in range(len(frames))]
    shown[start] = f'data-frame="{start}"'
    openings = {
        artist: f"<g {attributes}>"
        for attributes, artists in zip(shown, frames.values(), strict=True)
        for artist in artists
    }
    for artist, name in (names or {}).items():
        events = f'tabindex="0" onpointerenter="{_POINT}" onfocus="{_POINT}"'
        openings[artist] = f"<g {events}><title>{escape(name)}</title>"
    for number, artist in enumerate(openings):
        artist.set_gid(f"natmort-{number}")

    buffer = StringIO()
    replacements = list(openings.values())
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": label}):
        figure.savefig(buffer, format="svg")
    plt.close(figure)
    svg = buffer.getvalue()
    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    # What comes before the first group is metadata, and a style sheet that would reach the page.
    svg = re.sub(r"\s+", " ", svg[svg.index("<g ") :])
    svg = re.sub(r'<g id="natmort-(\d+)">', lambda match: replacements[int(match[1])], svg)
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg)
    readout = "".join(
        f"<span {a}>{escape(text)}</span>" for a, text in zip(shown, frames, strict=True)
    )
    hint = '<p class="named">Point at a dot, or tap it, for its name.</p>' if names else ""
    return _Html(
        f'<figure class="slider">\n<svg {box} width="100%" role="img" aria-label="{escape(alt)}" '
        f'stroke-linejoin="round">{svg}\n{hint}\n'
        f'<label>{escape(label)} <input type="range" min="0" max="{len(frames) - 1}" '
        f'value="{start}" autocomplete="off" oninput="{_SLIDE}"></label>\n'
        f'<p class="readout">{readout}</p>\n'
        "<noscript><p>The slider needs scripts; this is its starting position.</p></noscript>\n"
        f"<figcaption><p>{escape(caption)}</p></figcaption>\n</figure>"
    )
