"""Shows a tag's window and the same 250 ms of the wearer, whose windows end at other moments."""

from array import array

from withme_node.dsp.scales import decode_mg
from withme_node.link import payloads
from withme_node.link.track import FEATURES, MISSING, MOVING, STATE, STEPS, STILL, row_of
from withme_node.relations.window import NO_TURN
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.link.track import Track
    from withme_node.relations.window import Window

_SAMPLES = const(5)
_SAMPLE_MS = const(50)
_WINDOW_MS = const(250)
_UNVOUCHED_MS = const(30_000)
_SIZE = FEATURES + payloads.SIZE - payloads.MAGNITUDES
_SWING = FEATURES + payloads.SWING - payloads.MAGNITUDES
_CHANGE = FEATURES + payloads.CHANGE - payloads.MAGNITUDES
_TURN = FEATURES + payloads.TURN - payloads.MAGNITUDES
_STEPPING = FEATURES + payloads.STEPPING - payloads.MAGNITUDES

_mg = array("H", bytes(4 * _SAMPLES))


@micropython.viper
def _interpolate(both: ptr16, early_ms: int, out: ptr16) -> object:
    """The five samples that end `early_ms` (0-249) before these ten do."""
    first = _SAMPLES - early_ms // _SAMPLE_MS
    share = early_ms % _SAMPLE_MS
    for i in range(_SAMPLES):
        later = both[first + i]
        out[i] = later + (both[first + i - 1] - later) * share // _SAMPLE_MS


@micropython.viper
def _blend(later: int, earlier: int, early_ms: int) -> int:
    return later + ((earlier - later) * early_ms + _WINDOW_MS // 2) // _WINDOW_MS


def show(track: "Track", window: int, out: "Window") -> None:
    """One window as it was sent."""
    rows = track.rows
    row = row_of(window)
    out.state = rows[row + STATE]
    out.steps = rows[row + STEPS]
    out.silent_ms = track.silent_ms
    if out.state != MOVING:
        out.stepping = False
        if not track.still:
            out.silent_ms = _UNVOUCHED_MS  # it has started to move since, and nobody heard when
        return
    decode_mg(rows, row + FEATURES, _SAMPLES, out.magnitudes, 0)
    decode_mg(rows, row + _SIZE, 1, _mg, 0)
    out.size_mg = _mg[0]
    out.swing = rows[row + _SWING]
    out.change = rows[row + _CHANGE]
    out.turn = rows[row + _TURN]
    out.stepping = rows[row + _STEPPING] & 1 == 1


def show_earlier(track: "Track", window: int, early_ms: int, out: "Window") -> None:
    """The 250 ms that end `early_ms` before a window does, from that window and the one before."""
    show(track, window, out)
    if out.state != MOVING or not early_ms:
        return
    state = track.rows[row_of(window - 1) + STATE]
    if state != MOVING:
        out.state = STILL if state == STILL else MISSING
        return
    _blend_features(track.rows, row_of(window - 1), early_ms, out)
    _decode_both(track.rows, window)
    _interpolate(_mg, early_ms, out.magnitudes)


def _blend_features(rows: bytearray, before: int, early_ms: int, out: "Window") -> None:
    decode_mg(rows, before + _SIZE, 1, _mg, 0)
    out.size_mg = _blend(out.size_mg, _mg[0], early_ms)
    out.swing = _blend(out.swing, rows[before + _SWING], early_ms)
    out.change = _blend(out.change, rows[before + _CHANGE], early_ms)
    turn = rows[before + _TURN]
    out.turn = NO_TURN if turn == NO_TURN or out.turn == NO_TURN else _blend(out.turn, turn, early_ms)


def _decode_both(rows: bytearray, window: int) -> None:
    decode_mg(rows, row_of(window - 1) + FEATURES, _SAMPLES, _mg, 0)
    decode_mg(rows, row_of(window) + FEATURES, _SAMPLES, _mg, _SAMPLES)
