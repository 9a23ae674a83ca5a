import json
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from withme import group
from withme.errors import UserError


def test_key_is_made_on_first_use_and_only_its_owner_can_read_it():
    assert group.load_key() is None
    key = group.ensure_key()
    assert len(bytes.fromhex(key)) == 32
    assert group.load_key() == group.ensure_key() == key
    [path] = group.config_dir().iterdir()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_flashes_at_once_share_one_key_and_no_sender_number():
    with ThreadPoolExecutor(8) as pool:
        got = list(pool.map(lambda n: (group.ensure_key(), group.new_sender(f"tag{n}")), range(16)))
    assert {key for key, _ in got} == {group.load_key()}
    assert group.names() == {sender: f"tag{n}" for n, (_, sender) in enumerate(got)}
    assert len(group.names()) == 16


def test_last_unused_number_is_found_and_then_there_is_none():
    senders = {number: "old" for number in range(1, 0x10000) if number != 777}
    (group.config_dir() / "group.json").write_text(json.dumps({"format": 1, "key": None, "senders": senders}))
    assert group.new_sender("last") == 777
    with pytest.raises(UserError, match="every sender number is used"):
        group.new_sender("one more")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"format": 1, "key": "' + "ab" * 32,
        '{"format": 1, "key": "' + "ab" * 31 + '", "senders": {}}',
        '{"format": 1, "key": "' + "ab" * 32 + '"}',
        '{"format": 1, "key": null, "senders": {"0": "x"}}',
        '{"format": 2}',
    ],
)
def test_damaged_or_newer_file_is_refused_in_one_line_and_never_replaced(text):
    path = group.config_dir() / "group.json"
    path.write_text(text)
    for use in group.load_key, group.ensure_key, group.names, lambda: group.new_sender("keys"):
        with pytest.raises(UserError, match=r"^[^\n]*(is damaged: restore|upgrade withme)[^\n]*$") as refusal:
            use()
        assert "abab" not in str(refusal.value)
    assert path.read_text() == text
