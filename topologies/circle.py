"""Movement for ferry.yaml."""

import math


def position(node: int, time: float, radius: float, period: float) -> tuple[float, float]:
    angle = 2 * math.pi * time / period
    return 200 + radius * math.sin(angle), radius * math.cos(angle)
