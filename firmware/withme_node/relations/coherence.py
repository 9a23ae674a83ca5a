"""Carried together if the two magnitudes are coherent over 0-10 Hz: Lester et al. (2004)."""

from array import array

from withme_node.dsp.coherence import coherence
from withme_node.events import HANDED_OVER
from withme_node.relations.window import MOVING, STATE, STILL, TAG
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.settings import Settings

_SAMPLES = const(5)
_WINDOWS = const(32)  # 8 s
_SLIDE_WINDOWS = const(4)
_THRESHOLD = const(580)  # the paper gives none; unrelated signals score about 500 on two segments


@micropython.viper
def _store(pair: ptr16, start: int, ring: ptr16, at: int) -> object:
    for i in range(_SAMPLES):
        ring[at + i] = pair[start + i]


class Relation:
    """Scores the last 8 s once a second, while both move. It has nothing to say when one lies still."""

    def __init__(self, settings: "Settings") -> None:
        self._wearer = array("H", bytes(2 * _SAMPLES * _WINDOWS))
        self._tag = array("H", bytes(2 * _SAMPLES * _WINDOWS))
        self.why = HANDED_OVER  # both move, but differently: all that it can see
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self._at = 0
        self._wanted = _WINDOWS  # until the next score

    @micropython.native
    def judge(self, pair: "array[int]") -> bool:
        was_on = self.on
        if pair[STATE] == STILL or pair[TAG + STATE] == STILL:
            self._wanted = _WINDOWS
        elif pair[STATE] == MOVING and pair[TAG + STATE] == MOVING:  # a lost window drops its counterpart
            _store(pair, 0, self._wearer, self._at)
            _store(pair, TAG, self._tag, self._at)
            self._at = (self._at + _SAMPLES) % (_SAMPLES * _WINDOWS)
            self._wanted -= 1
            if not self._wanted:
                self._wanted = _SLIDE_WINDOWS
                thousandths = coherence(self._wearer, self._tag, self._at)
                self.on = thousandths >= _THRESHOLD
                self.score = min((thousandths + 5) // 10, 100)
        return self.on != was_on
