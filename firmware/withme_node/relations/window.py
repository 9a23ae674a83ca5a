"""What a method is shown: a *pair* of windows, the same 250 ms of the wearer and of a tag, as packets tell it.

A pair is one buffer of 16-bit numbers, with the wearer's window at 0 and the tag's at `TAG`. Kernels restate the
offsets that they need, so a board with the default methods never loads this file.
"""

from withme_node.viper import const

# The features are stale unless `STATE` is `MOVING`.
MAGNITUDES = const(0)  # five samples at 20 Hz, in mg
SIZE_MG = const(5)  # length of the mean acceleration
SWING = const(6)  # mean |x| + |y| + |z| about that mean, as Bosch et al. have it: 16 * log2(mg)
CHANGE = const(7)  # mean distance from one sample to the next, over this window and the last: 16 * log2(mg)
TURN = const(8)  # angle that the magnetic field turned through, in half degrees, or `NO_TURN`
STEPPING = const(9)  # 1 if the node's step counter is in a bout
STATE = const(10)
STEPS = const(11)  # in the step packet of three windows ago; one comes every fourth window
UNVOUCHED_MS = const(12)  # since the node last vouched for this state: one that was still may be moving unheard
TAG = const(13)
ENDS_AT = const(26)  # when the pair ends in the wearer's lap, in 256ths of a window

MISSING = const(0)  # lost, or the sensor failed: no evidence either way
STILL = const(1)  # the node said that it lies still, and has not said otherwise
MOVING = const(2)  # its features are known; a node sends them until it has been quiet for 2 s

NO_TURN = const(255)
