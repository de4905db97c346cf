"""Fifteen of the unconstrained minimax problems that Lukšan and Vlček collected.

Test Problems for Nonsmooth Unconstrained and Linearly Constrained Optimization (2000). Each is the
largest entry of a function of x, which also takes complex numbers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, sin

Values = Callable[[Any], Any]


class Entry(NamedTuple):
    values: Values
    start: list[float]
    published: float


def cb2(x: Any) -> Any:
    return np.array([x[0] ** 2 + x[1] ** 4, (x - 2) @ (x - 2), 2 * exp(x[1] - x[0])])


def wf(x: Any) -> Any:
    bend = 10 * x[0] / (x[0] + 0.1)
    return np.array([x[0] + bend, bend - x[0], x[0] - bend]) / 2 + x[1] ** 2


def spiral(x: Any) -> Any:
    r = np.sqrt(x @ x)
    return (x - r * np.array([cos(r), sin(r)])) ** 2 + 0.005 * r**2


def evd52(x: Any) -> Any:
    a, b, c = x
    cubic = 2 * a**3 + 6 * b**2 + 2 * (5 * c - a + 1) ** 2
    balls = x @ x - 1, a**2 + b**2 + (c - 2) ** 2
    return np.array([*balls, a + b + c - 1, a + b - c + 1, cubic, a**2 - 9 * c])


def rosen_suzuki(x: Any) -> Any:
    squares = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [1, 2, 1, 2], [1, 1, 1, 0]]) @ x**2
    linear = np.array([[0, 0, 0, 0], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]]) @ x
    return x**2 @ [1, 1, 2, 1] + x @ [-5, -5, -21, 7] + 10 * (squares + linear - [0, 8, 10, 5])


def polak6(x: Any) -> Any:
    first = x[0] - (x[3] + 1) ** 4
    return rosen_suzuki(np.array([first, x[1] - first**4, x[2], x[3]]))


def pbc3(x: Any) -> Any:
    t = np.linspace(0, 10, 21)
    wave = exp(-2 * t) * (3 * sin(2 * t) + 11 * cos(2 * t))
    target = 3 * exp(-t) / 20 + exp(-5 * t) / 52 - wave / 65
    return _both_signs(x[2] / x[1] * exp(-t * x[0]) * sin(t * x[1]) - target)


def davidon2(x: Any) -> Any:
    t = np.linspace(0.2, 4, 20)
    return (x[0] + x[1] * t - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2


def oet5(x: Any) -> Any:
    t = np.linspace(0.25, 1, 21)
    return _both_signs(x[3] - np.polyval(x[:3], t) ** 2 - np.sqrt(t))


def oet6(x: Any) -> Any:
    t = np.linspace(-0.5, 0.5, 21)
    return _both_signs(x[0] * exp(x[2] * t) + x[1] * exp(x[3] * t) - 1 / (1 + t))


def rational_exp(x: Any) -> Any:
    t = np.linspace(-1, 1, 21)
    return _both_signs((x[0] + x[1] * t) / (1 + t * np.polyval(x[:1:-1], t)) - exp(t))


def pbc1(x: Any) -> Any:
    t = np.linspace(-1, 1, 30)
    target = np.hypot(8 * t - 1, 1) * np.arctan(8 * t) / (8 * t)
    return _both_signs(np.polyval(x[2::-1], t) / (1 + x[3] * t + x[4] * t**2) - target)


def evd61(x: Any) -> Any:
    t = np.linspace(0, 5, 51)
    waves = 1.5 * exp(-1.5 * t) * sin(7 * t) + exp(-2.5 * t) * sin(5 * t)
    target = exp(-t) / 2 - exp(-2 * t) + exp(-3 * t) / 2 + waves
    model = x[0] * exp(-x[1] * t) * cos(x[2] * t + x[3]) + x[4] * exp(-x[5] * t)
    return _both_signs(model - target)


def wong1(x: Any) -> Any:
    a, b, c, d, e, f, g = x
    base = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    base += 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g
    excesses = [
        0,
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]
    return base + 10 * np.array(excesses)


def polak2(x: Any) -> Any:
    shared = x**2 @ [1e-8, 0, 1, 4, 1, 1, 1, 1, 1, 1]
    return exp(shared + (x[1] + np.array([2, -2])) ** 2)


def _both_signs(errors: Any) -> Any:
    return np.r_[errors, -errors]


PROBLEMS = {
    "CB2": Entry(cb2, [2, 2], 1.9522245),
    "WF": Entry(wf, [3, 1], 0.0),
    "SPIRAL": Entry(spiral, [1.41831, -4.79462], 0.0),
    "EVD52": Entry(evd52, [1, 1, 1], 3.5997193),
    "Rosen-Suzuki": Entry(rosen_suzuki, [0, 0, 0, 0], -44.0),
    "Polak 6": Entry(polak6, [0, 0, 0, 0], -44.0),
    "PBC3": Entry(pbc3, [1, 1, 1], 0.42021427e-2),
    "Davidon 2": Entry(davidon2, [25, 5, -5, -1], 115.70644),
    "OET5": Entry(oet5, [1, 1, 1, 1], 0.26359735e-2),
    "OET6": Entry(oet6, [1, 1, -3, -1], 0.20160753e-2),
    "EXP": Entry(rational_exp, [0.5, 0, 0, 0, 0], 0.12237125e-3),
    "PBC1": Entry(pbc1, [0, -1, 10, 1, 10], 0.22340496e-1),
    "EVD61": Entry(evd61, [2, 2, 7, 0, -2, 1], 0.34904926e-1),
    "Wong 1": Entry(wong1, [1, 2, 0, 4, 0, 1, 1], 680.63006),
    "Polak 2": Entry(polak2, [100, *[0.1] * 9], 54.598150),
}
