"""Generated people, who differ in the shape of their stride, and ways to play them to the gait methods."""

from array import array
from functools import cache

import numpy as np

from withme.gait.templates import make_templates
from withme.gait.walks import walk_in
from withme.replay.generate import RATE_HZ, Movement
from withme_node.motion.gait import gait_method

ANA, BO, CY = 1, 2, 3


def harmonics_of(person):
    """Complex amplitudes in g of harmonics 1-8 of the stride, along x, y and z, which is up."""
    random = np.random.default_rng(person)
    sizes = random.uniform(0.03, 0.2, (8, 3)) / np.sqrt(np.arange(1, 9))[:, None]
    sizes[::2, 2] /= 3
    sizes[1, 2] = 0.18 + 0.12 * (person % 3)
    sizes[3, 2] = 0.16
    return sizes * np.exp(2j * np.pi * random.random((8, 3)))


def stride_g(person, strides):
    """The acceleration at these fractions of a stride."""
    return (np.exp(2j * np.pi * np.outer(strides, np.arange(1, 9))) @ harmonics_of(person)).real + np.array([0, 0, 1])


def stroll(seconds, person, take=0):
    """Each take starts elsewhere in the stride, and has its own noise and changes of pace."""
    random = np.random.default_rng([person, take])
    t = np.arange(seconds * RATE_HZ) / RATE_HZ
    strides = random.random() + t / 1.1 + 0.03 * np.sin(t / 3 + random.uniform(0, 6))
    return Movement(stride_g(person, strides) + random.normal(0, 0.02, (len(t), 3)))


@cache
def templates_of(person, method):
    return make_templates(method, walk_in(stroll(30, person).recording("walk"), method).signatures)


def windows(mg):
    """Rows of mg at 20 Hz as the resampler gives them."""
    return [array("H", window.tolist()) for window in (np.rint(mg).astype(int) + 8192).reshape(-1, 15)]


def signatures(method, mg, period_ms):
    gait = gait_method(method)
    return [bytes(gait.signature) for xyz in windows(mg) if gait.feed(xyz, period_ms)]


def square_wave(seconds, stride_s, rate_hz):
    """Each axis jumps between -1 and 1 at every step, in a rhythm of its own."""
    strides = np.arange(seconds * rate_hz)[:, None] / rate_hz / stride_s
    return np.where(np.sin(2 * np.pi * (strides * [2, 2, 1] + 0.01)) > 0, 1.0, -1.0)
