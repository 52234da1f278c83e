"""Draw bedGraph tracks of one contig, whole and enlarged: track.py FROM TO LABEL=FILE ... > track.svg"""
import sys

LEFT, WIDTH, HEIGHT, ROW, BINS = 90, 700, 50, 62, 700


def means(path: str, first: int, last: int) -> list[float]:
    """The mean value in each of equal bins."""
    size, sums = (last - first) / BINS, [0.0] * BINS
    with open(path) as track:
        for line in track:
            _, start, end, value = line.split()
            low, high = (max(int(start), first) - first) / size, (min(int(end), last) - first) / size
            while low < high and low < BINS:
                step = min(high, int(low) + 1)
                sums[int(low)] += float(value) * (step - low)
                low = step
    return sums


def panel(tracks: dict[str, str], first: int, last: int, top: int) -> list[str]:
    shapes = [f'<text x="{LEFT}" y="{top - 8}">Means of {(last - first) / BINS:,.0f} bases, from 0 to 1</text>']
    for number, (label, path) in enumerate(tracks.items()):
        base = top + number * ROW + HEIGHT
        outline = "".join(f"V{base - HEIGHT * mean:.0f}h1" for mean in means(path, first, last))
        shapes += [f'<rect x="{LEFT}" y="{base - HEIGHT}" width="{WIDTH}" height="{HEIGHT}" fill="#eee"/>',
                   f'<path d="M{LEFT} {base}{outline}V{base}z" fill="#2c5d8f"/>',
                   f'<text x="{LEFT - 8}" y="{base - 20}" text-anchor="end">{label}</text>']
    for tick in range(8):
        position = (first + (last - first) * tick / 7) / 1e6
        shapes.append(f'<text x="{LEFT + WIDTH * tick // 7}" y="{top + len(tracks) * ROW + 4}" '
                      f'text-anchor="middle">{position:.2f} Mb</text>')
    return shapes


def main(first: str, last: str, *named: str) -> None:
    tracks = dict(pair.split("=", 1) for pair in named)
    with open(next(iter(tracks.values()))) as track:
        length = max(int(line.split()[2]) for line in track)
    height = len(tracks) * ROW + 50
    size = f'width="{LEFT + WIDTH + 40}" height="{2 * height}"'
    print(f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">')
    print(f'<rect {size} fill="white"/>')
    print("\n".join(panel(tracks, 0, length, 28) + panel(tracks, int(first), int(last), 28 + height)))
    print("</svg>")


if __name__ == "__main__":
    main(*sys.argv[1:])
