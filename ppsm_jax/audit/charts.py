"""Two kinds of chart as plain SVG text, for pages that may load nothing and run no script."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

PALETTE = ("#2457c5", "#c2410c", "#15803d", "#7e22ce", "#0e7490", "#a16207", "#be185d", "#475569")
_INK, _GRID = "#334155", "#e2e8f0"
_PANEL, _HEADING = (724, 322), 24  # A chart's width and height, and the height of its name.


def _svg(title: str, width: float, height: float, parts: Sequence[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'font-family="system-ui, sans-serif" font-size="13" fill="{_INK}">'
        f'<title>{html.escape(title)}</title><rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(text)}</text>'


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _curves(
    guesses_log10: np.ndarray, shares: Mapping[str, np.ndarray], offset_y: int = 0
) -> list[str]:
    left, right, top, bottom, most = 52, 700, offset_y + 14, offset_y + 270, guesses_log10[-1]
    parts = [_text((left + right) / 2, bottom + 42, "guesses per account", "middle")]
    for share in (0, 0.25, 0.5, 0.75, 1):
        y = bottom - share * (bottom - top)
        parts.append(f'<path d="M{left} {y}H{right}" stroke="{_GRID}"/>')
        parts.append(_text(left - 8, y + 4, f"{share:.0%}", "end"))
    for exponent in range(0, int(most) + 1, 2):
        x = left + exponent / most * (right - left)
        parts.append(_text(x, bottom + 20, power_of_ten(exponent), "middle"))
    for i, (name, curve) in enumerate(shares.items()):
        xs, ys = left + guesses_log10 / most * (right - left), bottom - curve * (bottom - top)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        stroke = f'fill="none" stroke="{PALETTE[i % len(PALETTE)]}" stroke-width="2.5"'
        if name.endswith(" alone"):  # A network without the lexicon, as in "fast alone".
            stroke += ' stroke-dasharray="6 4"'
        parts.append(f'<polyline points="{points}" {stroke}/>')
        if len(shares) > 1:
            y = top + 16 + 19 * i
            parts += [f'<path d="M{left + 10} {y - 4}h22" {stroke}/>', _text(left + 40, y, name)]
    return parts


def guessing_curves(title: str, guesses_log10: np.ndarray, shares: Mapping[str, np.ndarray]) -> str:
    """The share of accounts cracked against guesses, with a legend if there are several lines."""
    return _svg(title, *_PANEL, _curves(guesses_log10, shares))


def guessing_panels(
    title: str, guesses_log10: np.ndarray, panels: Mapping[str, Mapping[str, np.ndarray]]
) -> str:
    """Several such charts, each under its name."""
    (width, height), parts = _PANEL, []
    for i, (name, shares) in enumerate(panels.items()):
        offset_y = i * (height + _HEADING) + _HEADING
        parts += [
            _text(width / 2, offset_y - 4, name, "middle"),
            *_curves(guesses_log10, shares, offset_y),
        ]
    return _svg(title, width, len(panels) * (height + _HEADING), parts)


def bars(
    title: str,
    rows: Sequence[tuple[str, float, str]],
    colours: Sequence[str] = PALETTE[:1],
    label_width: int = 110,
) -> str:
    """Horizontal bars, from each row's label, length and value as text."""
    longest, parts = max([length for _, length, _ in rows] + [1e-12]), []
    for i, (label, length, value) in enumerate(rows):
        y, width = 4 + 22 * i, 230 * length / longest
        parts += [
            _text(label_width - 8, y + 13, label, "end"),
            f'<rect x="{label_width}" y="{y}" width="{width:.1f}" height="16" rx="3" '
            f'fill="{colours[i % len(colours)]}"/>',
            _text(label_width + width + 6, y + 13, value),
        ]
    value_width = max([64] + [8 * len(value) for _, _, value in rows])
    return _svg(title, label_width + 236 + value_width, 22 * len(rows) + 6, parts)
