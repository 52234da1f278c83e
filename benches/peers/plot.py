"""Draw speed against accuracy from race's tables: plot.py TABLES.md > plot.svg

Every table whose rows hold a `usable` figure becomes a panel.
"""
import math
import re
import sys
from pathlib import Path

WIDTH, HEIGHT, LEFT, TOP, PLOT_WIDTH, PLOT_HEIGHT = 440, 290, 55, 35, 290, 205
ROW = re.compile(r"\| (\S+) \| [\d.]+ \| ([\d.]+) \| \d+ \| .*usable ([\d.]+)")
Point = tuple[str, float, float]


def panels(tables: str) -> dict[str, list[Point]]:
    found: dict[str, list[Point]] = {}
    title = ""
    for line in tables.splitlines():
        if "| wall s |" in line:
            title = line.split("|")[1].strip()
        # A mapper with no usable reads would squash the others into one line.
        elif (row := ROW.match(line)) and float(row[3]) > 0:
            found.setdefault(title, []).append((row[1], float(row[2]), float(row[3])))
    return found


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def panel(title: str, points: list[Point]) -> list[str]:
    low, high = min(point[2] for point in points), max(point[2] for point in points)
    low, high = low - (high - low) / 10 - 0.01, high + (high - low) / 10 + 0.01
    slowest = max(100.0, *(point[1] for point in points))

    def x_of(seconds: float) -> float:
        return LEFT + PLOT_WIDTH * math.log(max(seconds, 0.5) / 0.5) / math.log(slowest / 0.5)

    def y_of(usable: float) -> float:
        return TOP + PLOT_HEIGHT * (high - usable) / (high - low)

    shapes = [
        f'<rect x="{LEFT}" y="{TOP}" width="{PLOT_WIDTH}" height="{PLOT_HEIGHT}" fill="none" stroke="#999"/>',
        text(LEFT + PLOT_WIDTH / 2, TOP - 12, f"{title}: usable reads, %"),
        text(LEFT + PLOT_WIDTH / 2, TOP + PLOT_HEIGHT + 34, "net seconds (log scale)"),
    ]
    shapes += [text(x_of(tick), TOP + PLOT_HEIGHT + 16, str(tick)) for tick in (1, 3, 10, 30, 100)]
    ticks = (low + (high - low) * step / 4 for step in range(5))
    shapes += [text(LEFT - 6, y_of(tick) + 4, f"{tick:.1f}", "end") for tick in ticks]
    spots = [(x_of(seconds), y_of(usable)) for _, seconds, usable in points]
    for (name, _, _), (x, y) in zip(points, spots):
        is_crowded = any(0 < other_x - x < 7 * len(name) and abs(other_y - y) < 12 for other_x, other_y in spots)
        label = text(x, y + 18, name, "end") if is_crowded else text(x + 8, y + 4, name, "start")
        colour = "#c0392b" if name.startswith("mapper") else "#2c5d8f"
        shapes += [f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4" fill="{colour}"/>', label]
    return shapes


def main(path: str) -> None:
    found = panels(Path(path).read_text())
    size = f'width="{2 * WIDTH}" height="{math.ceil(len(found) / 2) * HEIGHT}"'
    print(f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">')
    print(f'<rect {size} fill="white"/>')
    for number, (title, points) in enumerate(found.items()):
        print(f'<g transform="translate({number % 2 * WIDTH} {number // 2 * HEIGHT})">')
        print("\n".join(panel(title, points)) + "\n</g>")
    print("</svg>")


if __name__ == "__main__":
    main(sys.argv[1])
