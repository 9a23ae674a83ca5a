import runpy

from hypothesis import given, settings
from hypothesis import strategies as st

from needs import ROOT

Listeners = runpy.run_path(str(ROOT / "tools/fuzz_packets.py"))["Listeners"]


@settings(max_examples=60)
@given(st.binary(max_size=1), st.lists(st.binary(min_size=32, max_size=32) | st.binary(max_size=40), min_size=30))
def test_no_adverts_crash_a_listener_or_pass_for_sealed(choice, inputs):
    listeners = Listeners()
    for data in inputs:
        listeners.take(choice + data)  # it holds the assertions
