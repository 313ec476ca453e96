"""A module of your own, as examples/local-module.ts imports it."""

import math
from dataclasses import dataclass


@dataclass
class Polygon:
    points: list[tuple[float, float]]

    def perimeter(self, *, digits: int = 3) -> float:
        edges = zip(self.points, self.points[1:] + self.points[:1])
        return round(sum(math.dist(a, b) for a, b in edges), digits)
