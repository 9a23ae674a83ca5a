"""What a method is shown of each node."""

from array import array

from withme_node.viper import const

MISSING = const(0)  # lost, or the sensor failed: no evidence either way
STILL = const(1)  # the node said that it lies still, and has not said otherwise
MOVING = const(2)  # its features are known; a node sends them until it has been quiet for 2 s

NO_TURN = const(255)


class Window:
    """250 ms of one node's motion, as its packets tell it. The features are stale unless `state` is `MOVING`."""

    def __init__(self) -> None:
        self.state = MISSING
        self.magnitudes = array("H", bytes(10))  # five samples at 20 Hz, in mg
        self.swing = 0  # RMS distance of the acceleration from its mean: 16 * log2(mg)
        self.change = 0  # distance of that mean from the previous window's: 16 * log2(mg)
        self.size_mg = 0  # length of that mean
        self.turn = NO_TURN  # angle that the magnetic field turned through, in half degrees
        self.stepping = False  # the node's step counter is in a bout
        self.steps = 0  # steps in the step packet of three windows ago; one comes every fourth window
        self.silent_ms = 0  # since the node was last heard
