"""Models the built-in study's figures and its skies, and writes them to scenes/.

Run from the project's folder: python3 scripts/figures.py
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

Vector = tuple[float, float, float]
Pose = Callable[[Vector], Vector]

SCENES = Path(__file__).resolve().parent.parent / "scenes"


def add(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    return (a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2])


def cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def unit(a: Vector) -> Vector:
    return add((0, 0, 0), a, 1 / math.hypot(*a))


def turned(point: Vector, axis: int, degrees: float) -> Vector:
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    i, j = (axis + 1) % 3, (axis + 2) % 3
    out = list(point)
    out[i], out[j] = cos * point[i] - sin * point[j], sin * point[i] + cos * point[j]
    return (out[0], out[1], out[2])


def joint(parent: Pose, at: Vector, x: float = 0, y: float = 0, z: float = 0) -> Pose:
    """A pose that is turned about x, y and z in that order, and hung from `parent` at `at`."""
    return lambda p: parent(add(turned(turned(turned(p, 0, x), 1, y), 2, z), at))


class Figure:
    """Grids of quads, with a normal at each vertex or at none."""

    def __init__(self) -> None:
        self.positions: list[Vector] = []
        self.normals: list[Vector] = []
        self.quads: list[tuple[int, ...]] = []

    def grid(self, rings: Sequence[Sequence[Vector]], closed: bool = False) -> None:
        first, count = len(self.positions) + 1, len(rings[0])
        self.positions += [point for ring in rings for point in ring]
        for row in range(len(rings) if closed else len(rings) - 1):
            for step in range(count):
                corners = [(row, step), (row + 1, step), (row + 1, step + 1), (row, step + 1)]
                self.quads.append(
                    tuple(first + r % len(rings) * count + s % count for r, s in corners)
                )

    def rounded(self, pose: Pose, half: Vector, fillet: float, bevel: float, steps: int) -> None:
        """A block about the y axis. `fillet` rounds its upright edges, and `bevel` its rims."""
        inner = (half[0] - fillet, half[1] - bevel, half[2] - fillet)
        arcs = max(3, round(steps * bevel / fillet))
        around = [(q, math.pi / 2 * (q + i / steps)) for q in range(4) for i in range(steps + 1)]
        down = [(h, math.pi / 2 * (h + i / arcs)) for h in range(2) for i in range(arcs + 1)]
        rings: list[list[tuple[Vector, Vector]]] = []
        for half_index, polar in down:
            ring = []
            for quarter, turn in around:
                out = (math.sin(turn), 0.0, math.cos(turn))
                normal = (out[0] * math.sin(polar), math.cos(polar), out[2] * math.sin(polar))
                signs = ((1, 1), (1, -1), (-1, -1), (-1, 1))[quarter]
                core = (signs[0] * inner[0], (1 - 2 * half_index) * inner[1], signs[1] * inner[2])
                ring.append((add(add(core, out, fillet - bevel), normal, bevel), normal))
            rings.append(ring)
        top = [((0.0, half[1], 0.0), (0.0, 1.0, 0.0))] * len(around)
        bottom = [((0.0, -half[1], 0.0), (0.0, -1.0, 0.0))] * len(around)
        rings = [top, *rings, bottom]
        self.grid([[pose(point) for point, _ in ring] for ring in rings])
        self.normals += [add(pose(n), pose((0, 0, 0)), -1) for ring in rings for _, n in ring]

    def block(self, pose: Pose, half: Vector, bevel: float = 0.05) -> None:
        self.rounded(pose, half, bevel, bevel, 3)

    def drum(self, pose: Pose, radius: float, half_length: float) -> None:
        self.rounded(pose, (radius, half_length, radius), radius, min(0.03, radius / 2), 5)

    def ball(self, pose: Pose, radius: float) -> None:
        self.rounded(pose, (radius, radius, radius), radius, radius, 5)

    def write(self, name: str) -> None:
        """Vertices that print alike are merged, and faces left with no area are dropped."""

        def numbered(keyword: str, vectors: list[Vector]) -> tuple[list[str], list[int]]:
            table: dict[str, int] = {}
            lines = [" ".join([keyword, *(f"{round(x, 4) + 0.0:g}" for x in v)]) for v in vectors]
            numbers = [table.setdefault(line, len(table) + 1) for line in lines]
            return list(table), numbers

        positions, position_of = numbered("v", self.positions)
        normals, normal_of = numbered("vn", self.normals)
        faces = []
        for quad in self.quads:
            corners = {position_of[i - 1]: f"//{normal_of[i - 1]}" if normals else "" for i in quad}
            if len(corners) >= 3:
                faces.append("f " + " ".join(f"{v}{n}" for v, n in corners.items()))
        lines = ["# Written by scripts/figures.py", *positions, *normals, *faces, ""]
        (SCENES / "meshes" / name).write_text("\n".join(lines))


def robot() -> Figure:
    """Flat plates with bevelled edges, on drums and ball joints."""
    figure = Figure()
    body = joint(lambda p: p, (0, 0, 0), y=-20)
    figure.block(joint(body, (0, 0.75, 0)), (0.62, 0.55, 0.38), 0.1)
    figure.block(joint(body, (0, 0.85, 0.4), x=-8), (0.4, 0.26, 0.05), 0.03)
    for x in (-0.25, 0, 0.25):
        figure.drum(joint(body, (x, 0.42, 0.4), x=90), 0.07, 0.04)
    figure.block(joint(body, (0, 0.8, -0.48)), (0.4, 0.4, 0.14))
    figure.drum(joint(body, (0, 0.1, 0)), 0.3, 0.14)
    figure.block(joint(body, (0, -0.16, 0)), (0.5, 0.16, 0.3), 0.07)
    figure.drum(joint(body, (0, 1.36, 0)), 0.15, 0.1)

    head = joint(body, (0, 1.72, 0), y=12, z=-4)
    figure.block(head, (0.42, 0.3, 0.33), 0.09)
    figure.block(joint(head, (0, -0.15, 0.33)), (0.2, 0.035, 0.025), 0.015)
    figure.drum(joint(head, (0, 0.42, 0)), 0.02, 0.14)
    figure.ball(joint(head, (0, 0.6, 0)), 0.06)

    for side, swing, bend in ((-1, 12, -25), (1, -20, -70)):
        figure.drum(joint(head, (0.18 * side, 0.07, 0.34), x=90), 0.1, 0.04)
        figure.drum(joint(head, (0.45 * side, 0, 0), z=90), 0.12, 0.05)
        arm = joint(body, (0.8 * side, 1.08, 0), x=swing, z=14 * side)
        figure.ball(arm, 0.22)
        figure.drum(joint(arm, (0, -0.38, 0)), 0.11, 0.24)
        forearm = joint(arm, (0, -0.68, 0), x=bend)
        figure.drum(joint(forearm, (0, 0, 0), z=90), 0.14, 0.15)
        figure.block(joint(forearm, (0, -0.38, 0)), (0.15, 0.27, 0.16))
        for finger in (-1, 1):
            claw = joint(forearm, (0.1 * finger, -0.76, 0), z=10 * finger)
            figure.block(claw, (0.035, 0.14, 0.09), 0.02)

        leg = joint(body, (0.32 * side, -0.35, 0))
        figure.drum(joint(leg, (0, -0.25, 0)), 0.15, 0.3)
        figure.drum(joint(leg, (0, -0.6, 0.02), z=90), 0.18, 0.19)
        figure.block(joint(leg, (0, -1.02, 0)), (0.2, 0.32, 0.21))
        figure.block(joint(leg, (0, -1.42, 0.12), y=8 * side), (0.24, 0.1, 0.4), 0.06)
    return figure


def knot() -> Figure:
    """A trefoil tube that swells and narrows, curved in both directions everywhere."""

    def spine(t: float) -> Vector:
        reach = 2 + 0.9 * math.cos(3 * t)
        return (reach * math.sin(2 * t), reach * math.cos(2 * t), 1.1 * math.sin(3 * t))

    rings = []
    for t in (math.tau * i / 216 for i in range(216)):
        along = unit(add(spine(t + 1e-4), spine(t - 1e-4), -1))
        across = unit(cross(along, (0, 0, 1)))
        up = cross(along, across)
        radius = 0.58 + 0.14 * math.cos(3 * t)
        turns = (-math.tau * i / 28 for i in range(28))
        rings.append(
            [
                add(add(spine(t), across, radius * math.cos(a)), up, radius * math.sin(a))
                for a in turns
            ]
        )
    figure = Figure()
    figure.grid(rings, closed=True)
    return figure


def disc() -> Figure:
    """A flat disc of radius 1 that faces +y: a square, and ever smaller caps on its edges."""
    count, figure = 128, Figure()
    turns = [math.tau * step / count for step in range(count)]
    figure.positions = [(math.sin(turn), 0.0, math.cos(turn)) for turn in turns]
    figure.quads = [tuple(range(1, count, count // 4))]
    for step in (16, 8, 4, 2, 1):
        for first in range(0, count, 2 * step):
            figure.quads.append(tuple(1 + (first + k * step) % count for k in range(3)))
    return figure


def write_sky(name: str, width: int, glow: Vector, sharpness: float) -> None:
    """A blue zenith, a pale horizon, one bright patch and dark ground, as Radiance RGBE.

    The patch has the radiance `glow` at its middle, and gives an irradiance of π glow / sharpness.
    """
    height = width // 2 + 1
    patch = unit((-0.6, 0.55, 0.6))
    texels = bytearray()
    for row in range(height):
        for column in range(width):
            polar, turn = math.pi * row / (height - 1), math.tau * (column + 0.5) / width
            y = math.cos(polar)
            toward = (math.sin(polar) * math.sin(turn), y, -math.sin(polar) * math.cos(turn))
            colour = add((0.1, 0.17, 0.34), (0.4, 0.33, 0.16), math.exp(-4 * abs(y)))
            if y < 0:
                colour = add((0.06, 0.055, 0.05), (0.44, 0.445, 0.45), math.exp(20 * y))
            colour = add(colour, glow, math.exp(-sharpness * math.dist(toward, patch) ** 2))
            exponent = math.frexp(max(colour))[1]
            texels += bytes([*(int(c * 2 ** (8 - exponent)) for c in colour), exponent + 128])
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n"
    (SCENES / name).write_bytes(header.encode() + texels)


if __name__ == "__main__":
    robot().write("robot.obj")
    knot().write("knot.obj")
    disc().write("disc.obj")
    write_sky("sky.hdr", 128, (3.0, 2.7, 2.2), 14)
    write_sky("sunny.hdr", 256, (3000.0, 2800.0, 2400.0), 3000)
