"""The two methods, against floating point and against what should not matter to them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait.walkers import ANA, BO, harmonics_of, signatures, stride_g, windows
from withme.gait.templates import likeliest, make_templates, score
from withme_node.methods import GAIT
from withme_node.motion.gait import gait_method
from withme_node.motion.gait.maths import SINES, octaves, root
from withme_node.motion.gait.strides import Strides


def steady_mg(person, stride=22.3, start=0.0, seconds=12):
    return 1000 * stride_g(person, start + np.arange(20 * seconds) / stride)


def timed(mg, period_ms):
    strides = Strides()
    for xyz in windows(mg):
        strides.take(xyz)
    return strides if strides.time(period_ms) else None


def likeness(mg, period_ms=550):
    ana = make_templates("harmonics", signatures("harmonics", steady_mg(ANA), 550))
    return score("harmonics", signatures("harmonics", mg, period_ms)[-1:], ana)


def test_sines_roots_and_logarithms_are_within_a_unit():
    assert np.array(SINES, int) - 256 == pytest.approx(256 * np.sin(np.arange(256) * np.pi / 128), abs=1)
    squares = [0, 1, 2, 3, 4, 99, 100, 32767**2 - 1, 2**30 - 1]
    assert [root(square) for square in squares] == np.sqrt(squares).astype(int).tolist()
    sizes = range(1, 2**15, 7)
    assert [octaves(size) for size in sizes] == pytest.approx(32 * np.log2(sizes), abs=1.01)


@pytest.mark.parametrize("stride", [17.4, 22.3, 28.5, 39.8])
@pytest.mark.parametrize("error", [0.87, 1, 1.18])
def test_stride_is_timed_to_half_a_percent_from_a_rough_period(stride, error):
    assert timed(steady_mg(ANA, stride), round(25 * stride * error)).stride / 256 == pytest.approx(stride, rel=0.005)


@pytest.mark.parametrize("period_ms", [1, 200, 550, 1000, 65535])
def test_noise_and_stillness_have_no_stride_whatever_the_counter_says(period_ms):
    assert not timed(np.random.default_rng(0).normal(0, 300, (200, 3)), period_ms)
    assert not timed(np.zeros((200, 3)), period_ms)


def test_harmonics_have_their_true_sizes():
    strides = timed(steady_mg(ANA), 550)
    strides.taper()
    for number, true in enumerate(harmonics_of(ANA), 1):
        parts = np.array(strides.harmonic(number), int) - 2**15
        assert np.hypot(parts[::2], parts[1::2]) == pytest.approx(1000 * abs(true), abs=4)


def test_a_runners_harmonics_beyond_ten_hertz_are_not_mistaken_for_lower_ones():
    strides = timed(steady_mg(ANA, 14.5), 360)
    strides.taper()
    assert list(strides.harmonic(8)) == [2**15] * 6 != list(strides.harmonic(7))


def test_shape_is_the_documented_one():
    """Stored templates rest on this. If it has to change, the method needs a new `code`."""
    amplitudes = 1000 * harmonics_of(ANA)
    sizes = np.hypot(np.column_stack([abs(amplitudes[:, 2]), np.linalg.norm(amplitudes[:, :2], axis=1)]), 14)
    v, h = amplitudes[:, 2] / sizes[:, 0], amplitudes[:, :2] / sizes[:, 1:]
    swirls = 2 * (h[:, 0].conj() * h[:, 1]).imag
    leans = (h * h).sum(axis=1) * v.conj() ** 2
    links = v[1] * np.column_stack([v[:-2] * v[2:].conj(), (h[:-2] * h[2:].conj()).sum(axis=1)])
    phases = np.concatenate([swirls, leans.view(float), links.ravel().view(float)])
    expected = np.concatenate([32 * np.log2(sizes / 14).ravel(), 128 + 64 * phases])
    assert list(signatures("harmonics", steady_mg(ANA), 550)[-1]) == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("seed", range(4))
def test_harmonics_do_not_depend_on_how_the_node_is_turned_or_when_the_walk_starts(seed):
    assert likeness(Rotation.random(random_state=seed).apply(steady_mg(ANA, start=0.27 * seed))) > 980


def test_harmonics_know_a_stride_at_another_pace_and_not_another_stride_at_the_same():
    assert likeness(steady_mg(ANA, stride=26), 650) > 980
    assert likeness(steady_mg(BO)) < 400


def test_signatures_do_not_depend_on_the_step_counters_exact_period():
    low, high = (signatures("harmonics", steady_mg(ANA), period_ms) for period_ms in (500, 640))
    assert low == high != []


@pytest.mark.parametrize("method", GAIT)
def test_no_signature_is_taken_unless_steps_are_counted(method):
    assert signatures(method, steady_mg(ANA), 0) == []


@pytest.mark.parametrize(
    ("bounce_mg", "jolts_mg", "is_walk"), [(20, 0, False), (50, 0, True), (70, 34, False), (280, 136, True)]
)
def test_a_walk_has_a_firm_bounce_or_an_even_one(bounce_mg, jolts_mg, is_walk):
    mg = np.random.default_rng(0).normal([0, 0, 1000], jolts_mg, (400, 3))
    mg[:, 2] += bounce_mg * np.sin(2 * np.pi * np.arange(400) / 11)
    assert timed(mg, 550)
    assert bool(signatures("harmonics", mg, 550)) == is_walk


@pytest.mark.parametrize("method", GAIT)
def test_no_signature_spans_a_rest(method):
    gait = gait_method(method)
    for _ in range(20):
        assert not any(gait.feed(xyz, 550) for xyz in windows(steady_mg(ANA, seconds=3)))
        gait.rest()


@pytest.mark.parametrize("seed", range(3))
def test_template_is_the_papers_window(seed):
    mg = np.rint(steady_mg(ANA, seconds=8) + np.random.default_rng(seed).normal(0, 150, (160, 3)))[:, [0, 2, 1]]
    candidates = np.array([mg[end - 64 : end] for end in range(81, 121)])
    spectra = abs(np.fft.fft(candidates, axis=1))[:, 1:]
    spectra /= spectra.max(axis=1, keepdims=True)
    unlikeness = ((spectra - np.roll(spectra, 1, axis=2)) ** 2).sum(axis=(1, 2))
    (signature,) = signatures("template", mg, 550)
    found_mg = 16 * (np.array(list(signature)) - 128)
    upright = candidates[:, :, 1] - candidates[:, :, 1].mean(axis=1, keepdims=True)
    (picked,) = [i for i in range(40) if abs(np.roll(upright[i], 81 + i) - found_mg).max() <= 9]
    assert unlikeness[picked] <= 1.05 * unlikeness.min()


def test_template_distance_is_the_least_over_every_shift():
    one, other = np.random.default_rng(0).integers(0, 256, (2, 64))
    least = min(((np.roll(one, shift) - other) ** 2).sum() for shift in range(64))
    distance = gait_method("template").distance
    assert distance(bytearray(one.tolist()), bytearray([7, *other]), 1) == int(8 * np.sqrt(least))
    assert distance(bytearray(one.tolist()), bytearray(np.roll(one, 63).tolist()), 0) == 0


def test_templates_cover_a_rare_way_of_walking_as_well_as_the_usual_one():
    random = np.random.default_rng(0)
    usual, rare = ([bytes((centre + random.integers(0, 9, 64)).tolist()) for _ in range(500)] for centre in (90, 160))
    templates = make_templates("harmonics", usual + rare[:25])
    assert len(templates) <= 1024
    assert min(score("harmonics", usual[-9:], templates), score("harmonics", rare[-9:], templates)) > 900


def test_a_name_takes_a_score_of_half_and_no_tie():
    assert likeliest({"ana": 500, "bo": 499}) == "ana"
    assert likeliest({"ana": 499}) is likeliest({"ana": 800, "bo": 800}) is likeliest({}) is None
