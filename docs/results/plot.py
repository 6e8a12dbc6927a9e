"""Draws a per-class file as an SVG: python3 plot.py < job7.tsv > job7.svg"""
import csv
import math
import sys

LEFT, RIGHT, TOP, BOTTOM = 64, 744, 16, 336
rows: list[dict[str, str]] = list(csv.DictReader(sys.stdin, delimiter="\t"))
powers: list[float] = [math.log10(int(row["count"])) for row in rows]
low, high = math.floor(min(powers)), math.ceil(max(powers))


def x(class_id: float) -> int:
    return round(LEFT + (RIGHT - LEFT) * class_id / 9_366_138)


def y(power: float) -> int:
    return round(BOTTOM - (BOTTOM - TOP) * (power - low) / (high - low))


print('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 380" font-family="sans-serif" font-size="13">')
print('<rect width="760" height="380" fill="white"/>')
for power in range(low, high + 1):
    print(f'<path d="M{LEFT} {y(power)}H{RIGHT}" stroke="#ddd"/>')
    print(f'<text x="28" y="{y(power) + 5}">10<tspan dy="-6" font-size="10">{power}</tspan></text>')
for millions in range(10):
    print(f'<text x="{x(millions * 1e6)}" y="354" text-anchor="middle">{millions}</text>')
print('<text x="404" y="373" text-anchor="middle">class id, in millions</text>')
print('<text transform="translate(16 176) rotate(-90)" text-anchor="middle">canonical squares</text>')
# Classes that fall on one pixel are drawn once.
dots = sorted({(x(int(row["id"])), y(power)) for row, power in zip(rows, powers)})
print('<path stroke="#1f5fa8" d="' + "".join(f"M{left} {top}.5h1" for left, top in dots) + '"/></svg>')
