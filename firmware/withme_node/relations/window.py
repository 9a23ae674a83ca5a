"""What a method is shown of each node."""

from array import array

from withme_node.link.track import MISSING as MISSING
from withme_node.link.track import MOVING as MOVING
from withme_node.link.track import STILL as STILL
from withme_node.viper import const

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
        self.silent_ms = 0  # since the node last vouched for this state: one that was still may be moving unheard
