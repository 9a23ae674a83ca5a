import hmac

import pytest
from hypothesis import given
from hypothesis import strategies as st

from link.rig import KEY, OTHER_KEY, Rig, sealed
from withme_node.link import frame
from withme_node.link.gate import Gate
from withme_node.link.hmac import Hmac
from withme_node.link.seal import Seal

RFC_4231 = [
    (b"\x0b" * 20, b"Hi There", "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7"),
    (b"Jefe", b"what do ya want for nothing?", "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"),
    (b"\xaa" * 20, b"\xdd" * 50, "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe"),
    (bytes(range(1, 26)), b"\xcd" * 50, "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b"),
    (b"\x0c" * 20, b"Test With Truncation", "a3b6167473100ee06e0c796c2955552b"),
    (
        b"\xaa" * 131,
        b"Test Using Larger Than Block-Size Key - Hash Key First",
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
    ),
    (
        b"\xaa" * 131,
        b"This is a test using a larger than block-size key and a larger than block-size data. "
        b"The key needs to be hashed before being used by the HMAC algorithm.",
        "9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2",
    ),
]
KEYS = st.binary(min_size=32, max_size=32)
PAYLOADS = st.binary(min_size=13, max_size=13)


@pytest.mark.parametrize(("key", "message", "digest"), RFC_4231, ids=range(1, 8))
def test_hmac_gives_the_results_of_rfc_4231(key, message, digest):
    assert Hmac(key).digest(message).hex()[: len(digest)] == digest


@given(st.binary(max_size=200), st.binary(max_size=200))
def test_hmac_agrees_with_cpython(key, message):
    assert Hmac(key).digest(message) == hmac.digest(key, message, "sha256")


@given(KEYS, st.integers(1, 0xFFFF), st.integers(0, 1 << 29), st.integers(0, 3), PAYLOADS)
def test_seal_is_the_documented_one_and_opens_again(key, sender, ahead, kind, payload):
    def mac(key, message):
        return hmac.digest(key, message, "sha256")

    counter = int.from_bytes(mac(key, b"withme 1 first counter")[:4], "little") % 2**26 + ahead
    nonce = sender.to_bytes(2, "little") + counter.to_bytes(4, "little")
    stream = mac(mac(key, b"withme 1 encrypt"), nonce)
    body = bytes([0x30 | kind]) + nonce + bytes(a ^ b for a, b in zip(payload, stream, strict=False))
    advert = sealed(sender, ahead, key.hex(), kind, payload)

    assert advert[7:] == body + mac(mac(key, b"withme 1 authenticate"), body)[:4]
    assert Gate(Seal(key.hex()), 1).open(advert, 31)[7:] == bytes([0x20 | kind]) + nonce + payload + b"with"


def test_a_change_to_any_bit_is_refused():
    gate = Gate(Seal(KEY), 4)
    advert = sealed(ahead=1000)
    for bit in range(8 * len(advert)):
        changed = bytearray(advert)
        changed[bit // 8] ^= 1 << bit % 8
        assert gate.open(changed, 31) is None
    assert gate.open(advert, 31)


def test_a_name_does_not_go_on_the_air_in_the_clear():
    assert any(b"wallet" in advert for advert in Rig(name="wallet", key=None).run(1))
    assert not any(b"wallet" in advert for advert in Rig(name="wallet").run(1))


@pytest.mark.parametrize("wearer_key", [KEY, OTHER_KEY, None], ids=["key", "other key", "no key"])
@pytest.mark.parametrize("tag_key", [KEY, OTHER_KEY, None], ids=["key", "other key", "no key"])
def test_a_wearer_hears_only_tags_with_its_own_key(wearer_key, tag_key):
    wearer = Rig.wearer(key=wearer_key)
    wearer.run(2, Rig(key=tag_key))
    assert wearer.senders == ({2} if wearer_key == tag_key else set())


def test_repeats_of_a_sealed_packet_are_the_same_to_the_byte():
    sent = Rig().run(10)
    assert len(set(sent)) == len({frame.counter_of(advert) for advert in sent}) < len(sent)
