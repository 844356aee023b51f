"""Draws ratios to C as a bar chart in SVG."""

from __future__ import annotations

from collections.abc import Collection

WIDTH, ROW, LEFT, TOP = 720, 26, 90, 40
LONGEST_BAR = WIDTH - LEFT - 70
# A longer bar would leave no room to tell the others apart, so it is cut short and marked.
LARGEST_RATIO = 4.0


def bar_chart(title: str, ratios: dict[str, float], ours: Collection[str]) -> str:
    height = TOP + ROW * len(ratios) + 10
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="14">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        f'<text x="{LEFT}" y="24" font-weight="bold">{title}</text>',
    ]
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda item: item[1])):
        y, length = TOP + ROW * row, round(LONGEST_BAR * min(ratio, LARGEST_RATIO) / LARGEST_RATIO)
        parts += [
            f'<text x="{LEFT - 8}" y="{y + 15}" text-anchor="end">{name}</text>',
            f'<rect x="{LEFT}" y="{y}" width="{length}" height="20" fill="{"#d9a404" if name in ours else "#8a939b"}"/>',
            f'<text x="{LEFT + length + 6}" y="{y + 15}">{"» " if ratio > LARGEST_RATIO else ""}{ratio:.2f}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
