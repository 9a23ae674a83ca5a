"""The chips, seen through `machine`, against the figures in their datasheets."""

import errno
import struct
from contextlib import ExitStack

import numpy as np
import pytest

from withme.traces import from_array
from withme.virtual import Hardware, Parts

FIELD_UT = (30.0, -12.0, 45.0)


def steady(accel_g):
    return from_array("steady", [[n / 50, *accel_g, *FIELD_UT] for n in range(500)])


def tipping():
    """X rises by 0.1 g a second, so a sample tells when it was taken."""
    t = np.arange(0, 8, 0.02)
    return from_array("tipping", np.column_stack([t, t / 10, 0 * t, 0 * t + 0.9]))


class Rig:
    def __init__(self, hardware, mode):
        import machine

        self.hardware, self.faults, self.wait = hardware, hardware.faults, hardware.clock.advance
        spi, i2c, pin = hardware.board.spi, hardware.board.i2c, machine.Pin
        pins = {"sck": pin(spi.sck), "mosi": pin(spi.mosi), "miso": pin(spi.miso)}
        self.bus = machine.SPI(spi.id, baudrate=4_000_000, polarity=mode // 2, phase=mode % 2, **pins)
        self.cs = pin(spi.cs, pin.OUT, value=1)
        self.i2c = machine.I2C(i2c.id, scl=pin(i2c.scl), sda=pin(i2c.sda))

    def spi(self, *sent, read=0):
        self.cs(0)
        self.bus.write(bytes(sent))
        received = self.bus.read(read)
        self.cs(1)
        return received

    def set(self, address, *pairs):
        for register, value in pairs:
            self.i2c.writeto_mem(address, register, bytes([value]))

    def stream_adxl362(self, filter_ctl=0x12):
        self.spi(0x0A, 0x28, 0x02)
        self.spi(0x0A, 0x2C, filter_ctl, 0x02)
        return self

    def adxl362_status(self):
        return struct.unpack("<BH", self.spi(0x0B, 0x0B, read=3))

    def adxl362_words(self):
        count = self.adxl362_status()[1]
        return struct.unpack(f"<{count}H", self.spi(0x0D, read=2 * count))

    def stream_lis3dh(self, ctrl_reg4=0x90, fifo_ctrl=0x80):
        self.set(0x19, (0x20, 0x47), (0x23, ctrl_reg4), (0x24, 0x40), (0x2E, fifo_ctrl))
        return self

    def lis3dh_sets(self, count):
        return list(struct.iter_unpack("<3h", self.i2c.readfrom_mem(0x19, 0xA8, 6 * count)))


@pytest.fixture
def rig():
    with ExitStack() as stack:

        def build(trace=None, board="xiao-esp32c3", mode=0, **parts):
            hardware = Hardware(board, trace, Parts(**{"noise": False, "rate_error": 0, **parts}))
            stack.enter_context(hardware.installed())
            return Rig(hardware, mode)

        yield build


def test_adxl362_words_carry_a_tag_and_copies_of_the_sign(rig):
    chip = rig(steady((1, -0.001, -1))).stream_adxl362()
    assert chip.spi(0x0B, 0, read=3) == b"\xad\x1d\xf2"
    chip.wait(0.09)
    assert chip.spi(0x0D, read=8) == bytes.fromhex("E803 FF7F 18BC 0000")


@pytest.mark.parametrize(("filter_ctl", "counts"), [(0x12, 1000), (0x52, 500), (0x92, 235)])
def test_adxl362_scale_follows_the_range(rig, filter_ctl, counts):
    chip = rig().stream_adxl362(filter_ctl)
    chip.wait(0.1)
    assert struct.unpack("<3h", chip.spi(0x0B, 0x0E, read=6)) == (0, 0, counts)


@pytest.mark.parametrize(("rate_error", "sets"), [(-0.1, 132), (0, 147), (0.08, 159)])
def test_sample_rate_is_off_by_its_error_and_the_first_sample_takes_four_periods(rig, rate_error, sets):
    chip = rig(rate_error=rate_error).stream_adxl362()
    chip.wait(3.01)
    assert chip.adxl362_status()[1] == 3 * sets


@pytest.mark.parametrize(("overflow", "words", "first_tag"), [("word", 512, 1), ("set", 510, 0)])
@pytest.mark.parametrize("injected", [False, True])
def test_full_adxl362_drops_its_oldest_and_flags_it_until_read(rig, overflow, words, first_tag, injected):
    chip = rig(tipping(), overflow=overflow).stream_adxl362()
    chip.wait(1.01 if injected else 5.01)
    if injected:
        chip.faults.overrun(overflow)
    assert chip.adxl362_status()[0] & 0x08
    fifo = chip.adxl362_words()
    assert (len(fifo), fifo[0] >> 14, fifo[-3]) == (words, first_tag, 101 if injected else 500)
    assert not chip.adxl362_status()[0] & 0x08


def test_odd_read_of_the_adxl362_loses_the_rest_of_the_word(rig):
    chip = rig().stream_adxl362()
    chip.wait(0.09)
    chip.spi(0x0D, read=1)
    assert [word >> 14 for word in chip.adxl362_words()] == [1, 2]


def test_adxl362_is_deaf_just_after_a_soft_reset_and_then_unconfigured(rig):
    chip = rig().stream_adxl362()
    chip.spi(0x0A, 0x1F, 0x52)
    assert chip.spi(0x0B, 0, read=1) == b"\xff"
    chip.wait(0.5)
    assert chip.adxl362_status() == (0xC0, 0)


def test_adxl362_as_a_motion_switch_dozes_at_rest_and_wakes_when_moved(rig):
    chip = rig()
    chip.spi(0x0A, 0x20, 150, 0, 1, 100, 0, 25, 0, 0x3F, 0x02)
    chip.spi(0x0A, 0x2C, 0x12, 0x06)
    chip.wait(1)
    chip.adxl362_words()
    chip.wait(2)
    status, words = chip.adxl362_status()
    assert (status & 0x40, words) == (0, 3 * 12)
    chip.hardware.play(steady((1, 0, 0)))
    chip.wait(0.3)
    assert chip.adxl362_status()[0] & 0x40


@pytest.mark.parametrize("wire", ["sck", "mosi", "miso", "cs"])
def test_spi_chip_answers_only_on_its_own_wires(rig, wire):
    chip = rig()
    chip.faults.rewire(**{wire: 20})
    assert chip.spi(0x0B, 0, read=2) == b"\xff\xff"


@pytest.mark.parametrize(("mode", "identity"), [(3, 0x33), (0, 0xFF)])
def test_lis3dh_on_spi_needs_mode_3(rig, mode, identity):
    assert rig(accelerometer="lis3dh", mode=mode).spi(0x8F, read=1)[0] == identity


@pytest.mark.parametrize(("ctrl_reg4", "z"), [(0x80, 250 << 6), (0x90, 125 << 6), (0x98, 500 << 4), (0xB8, 83 << 4)])
def test_lis3dh_values_are_left_justified(rig, ctrl_reg4, z):
    chip = rig(accelerometer="lis3dh-i2c").stream_lis3dh(ctrl_reg4)
    chip.wait(0.2)
    assert chip.lis3dh_sets(1) == [(0, 0, z)]


def test_lis3dh_repeats_one_register_without_the_increment_bit(rig):
    assert rig(accelerometer="lis3dh-i2c").i2c.readfrom_mem(0x19, 0x0F, 3) == b"\x33" * 3


def test_full_lis3dh_counts_31_holds_the_newest_32_and_repeats_past_its_end(rig):
    chip = rig(tipping(), accelerometer="lis3dh-i2c").stream_lis3dh(0x80)
    chip.wait(2.005)
    assert chip.i2c.readfrom_mem(0x19, 0x2F, 1) == b"\xdf"
    x_mg = [x // 16 for x, _, _ in chip.lis3dh_sets(34)]
    assert x_mg[:32] == pytest.approx(range(138, 202, 2), abs=2)
    assert x_mg[32:] == [x_mg[31]] * 2
    assert chip.i2c.readfrom_mem(0x19, 0x2F, 1) == b"\x20"


def test_lis3dh_that_stops_when_full_stays_stopped_until_bypass(rig):
    chip = rig(accelerometer="lis3dh-i2c").stream_lis3dh(fifo_ctrl=0x40)
    chip.wait(1)
    chip.lis3dh_sets(32)
    chip.wait(0.2)
    assert chip.i2c.readfrom_mem(0x19, 0x2F, 1) == b"\x20"
    chip.set(0x19, (0x2E, 0), (0x2E, 0x40))
    chip.wait(0.2)
    assert chip.i2c.readfrom_mem(0x19, 0x2F, 1)[0] & 0x1F == 10


def test_lis3dh_latches_motion_but_not_gravity(rig):
    chip = rig(accelerometer="lis3dh-i2c").stream_lis3dh()
    chip.wait(0.1)
    chip.set(0x19, (0x21, 0x01), (0x24, 0x48), (0x32, 4))
    chip.i2c.readfrom_mem(0x19, 0x26, 1)
    chip.set(0x19, (0x30, 0x2A))
    chip.wait(1)
    assert not chip.i2c.readfrom_mem(0x19, 0x31, 1)[0] & 0x40
    chip.hardware.play(steady((1, 0, 0)))
    chip.wait(3)
    assert [chip.i2c.readfrom_mem(0x19, 0x31, 1)[0] & 0x40 for _ in range(2)] == [0x40, 0]


@pytest.mark.parametrize(
    ("name", "address", "identity", "set_up", "data", "layout", "zero", "per_gauss"),
    [
        ("lis2mdl", 0x1E, (0x4F, 0x40), [(0x61, 2), (0x62, 0x10), (0x60, 0x84)], 0x68, "<3h", 0, 1000 / 1.5),
        ("lis3mdl", 0x1C, (0x0F, 0x3D), [(0x20, 0x54), (0x21, 0), (0x22, 0)], 0xA8, "<3h", 0, 6842),
        ("mmc5603", 0x30, (0x39, 0x10), [(0x1A, 20), (0x1B, 0xA0), (0x1D, 0x10)], 0, ">3H", 32768, 1024),
        ("qmc5883l", 0x0D, (0x0D, 0xFF), [(0x0B, 1), (0x09, 0x15)], 0, "<3h", 0, 3000),
    ],
)
def test_magnetometer_gives_the_field_once_set_up(rig, name, address, identity, set_up, data, layout, zero, per_gauss):
    chip = rig(steady((0, 0, 1)), magnetometer=name)
    assert chip.i2c.scan() == [address]
    assert chip.i2c.readfrom_mem(address, identity[0], 1)[0] == identity[1]
    chip.wait(0.2)
    assert chip.i2c.readfrom_mem(address, data, 6) == bytes(6)
    chip.set(address, *set_up)
    chip.wait(0.2)
    raw = struct.unpack(layout, chip.i2c.readfrom_mem(address, data, 6))
    assert [(value - zero) / per_gauss * 100 for value in raw] == pytest.approx(FIELD_UT, abs=0.15)


def test_mmc5603_does_not_start_when_set_up_in_the_wrong_order(rig):
    chip = rig(magnetometer="mmc5603")
    chip.set(0x30, (0x1B, 0xA0), (0x1A, 20), (0x1D, 0x10))
    chip.wait(1)
    assert chip.i2c.readfrom_mem(0x30, 0x18, 1) == b"\0"


def test_qmc5883l_holds_its_data_until_the_last_byte_is_read(rig):
    chip = rig(magnetometer="qmc5883l")
    chip.set(0x0D, (0x09, 0x15))
    chip.wait(0.1)
    x = chip.i2c.readfrom_mem(0x0D, 0, 2)
    chip.hardware.play(steady((0, 0, 1)))
    chip.wait(0.1)
    assert chip.i2c.readfrom_mem(0x0D, 0, 6)[:2] == x
    chip.wait(0.1)
    assert chip.i2c.readfrom_mem(0x0D, 0, 6)[:2] == struct.pack("<h", 900) != x


def test_feathers_i2c_socket_needs_its_power_pin_and_time_to_boot(rig):
    chip = rig(board="feather-esp32-v2", magnetometer="lis2mdl")
    import machine

    assert chip.i2c.scan() == []
    machine.Pin(2, machine.Pin.OUT, value=1)
    assert chip.i2c.scan() == []
    chip.wait(0.02)
    assert chip.i2c.scan() == [0x1E]


def test_chip_off_the_bus_comes_back_as_it_was_but_a_reset_one_has_forgotten(rig):
    chip = rig(accelerometer="lis3dh-i2c").stream_lis3dh()
    chip.faults.disconnect()
    with pytest.raises(OSError, match="ENODEV") as raised:
        chip.lis3dh_sets(1)
    assert raised.value.errno == errno.ENODEV
    chip.faults.reconnect()
    assert chip.i2c.readfrom_mem(0x19, 0x20, 1) == b"\x47"
    chip.faults.reset()
    chip.wait(0.01)
    assert chip.i2c.readfrom_mem(0x19, 0x20, 1) == b"\x07"


def test_stuck_chip_repeats_itself_and_a_frozen_one_says_nothing(rig):
    chip = rig(noise=True).stream_adxl362()

    def different_samples():
        chip.wait(1)
        return len(set(chip.adxl362_words()[::3]))

    assert different_samples() > 5
    chip.faults.stick()
    assert different_samples() == 1
    chip.faults.freeze()
    assert different_samples() == 0
    chip.faults.mend()
    assert different_samples() > 5


def test_recording_loops(rig):
    chip = rig(tipping()).stream_adxl362()
    chip.wait(8 * 1000 + 3.01)
    assert chip.adxl362_words()[-3] == 300
