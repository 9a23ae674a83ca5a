import pytest

from link.rig import KEY, WRIST, Rig, in_mg
from withme.replay.generate import handle, rest, walk
from withme_node.link.gate import Gate
from withme_node.link.seal import Seal

ABOUT_TAGS = ("together", "apart", "held", "released")


def share(adverts, listeners, gate):
    for advert in filter(None, adverts):
        opened = gate.open(bytearray(advert), 31) if gate else None
        for listener in listeners:
            if not gate:
                listener.hear(advert)
            elif opened:
                listener.node.hear_opened(opened, -50, listener.ticks_ms)


@pytest.mark.parametrize(("key", "has_gate"), [(KEY, False), (KEY, True), (None, True)], ids=["own", "both", "shared"])
def test_a_proxy_reaches_the_verdicts_that_a_wearer_would(key, has_gate):
    wrist = in_mg(walk(40) + handle(15) + rest(5))
    keys = Rig(in_mg(walk(25, place="pocket") + rest(35)), boot_ms=7_030)
    mug = Rig(in_mg(rest(40) + handle(15, place="mug") + rest(5)), sender=3, boot_ms=40_110)
    wearer, deaf = Rig.wearer(wrist, boot_ms=900), Rig.wearer(wrist, role="deaf_wearer", boot_ms=900)
    proxy = Rig.wearer(in_mg(rest(0)), role="proxy", key=key, boot_ms=23_456)
    gate = Gate(Seal(KEY), 3) if has_gate else None
    for _ in range(600):
        wearer.tick()
        proxy.tick()
        adverts = [deaf.tick(), keys.tick(), mug.tick()]
        share(adverts, [wearer], None)
        share(adverts, [proxy], gate)

    assert ("apart", "left_behind", 2) in wearer.told("apart")
    assert proxy.told(*ABOUT_TAGS) == wearer.told(*ABOUT_TAGS)
    own, relayed = ([line["t"] for line in rig.events if line["event"] in ABOUT_TAGS] for rig in (wearer, proxy))
    assert relayed == pytest.approx(own, abs=1)


def test_a_proxy_reports_its_wearers_fault_and_raises_no_alert():
    proxy = Rig.wearer(in_mg(rest(0)), role="proxy")
    deaf, keys = Rig.wearer(role="deaf_wearer"), Rig()
    proxy.run(20, deaf, keys)
    deaf.feels = WRIST[:0]
    proxy.run(20, deaf, keys)
    assert proxy.told("together", "apart", "fault") == [("together", None, 2), ("fault", "sensor_silent", 1)]
