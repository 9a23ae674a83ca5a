"""`machine`, `time` and the radios refuse what the real ones refuse."""

import sys
import time
from itertools import pairwise

import pytest

from withme.virtual import Hardware, Parts, Reset

ADVERT = b"\x02\x01\x06"


@pytest.fixture
def esp32():
    hardware = Hardware("xiao-esp32s3")
    with hardware.installed():
        yield hardware


@pytest.fixture
def nrf():
    hardware = Hardware("xiao-nrf52840")
    with hardware.installed():
        yield hardware


@pytest.fixture
def ble(esp32):
    import bluetooth

    radio = bluetooth.BLE()
    radio.active(True)
    return radio


def test_nothing_stays_installed_and_a_kept_module_follows_the_board():
    with Hardware("xiao-esp32c3").installed():
        import machine

        assert len(machine.unique_id()) == 6
    with Hardware("xiao-nrf52840").installed():
        assert machine.unique_id() == b""
        assert not hasattr(machine, "WDT")
        assert "bluetooth" not in sys.modules
    assert "machine" not in sys.modules
    assert not hasattr(time, "ticks_ms")


def test_ticks_wrap_and_follow_the_boards_own_crystal():
    hardware = Hardware("xiao-esp32c3", parts=Parts(ticks_ms=2**30 - 5000, crystal_ppm=50))
    with hardware.installed():
        before = time.ticks_ms()
        hardware.clock.advance(100.0001)
        assert time.ticks_ms() == 95_005
        assert time.ticks_diff(time.ticks_ms(), before) == 100_005
        with pytest.raises(TypeError):
            time.sleep_ms(0.5)


def test_watchdog_bites_unless_fed_and_takes_a_new_timeout(esp32):
    import machine

    watchdog = machine.WDT(timeout=1000)
    for _ in range(3):
        time.sleep_ms(900)
        watchdog.feed()
    machine.WDT(timeout=5000)
    with pytest.raises(Reset, match="watchdog"):
        time.sleep_ms(6000)
    assert esp32.clock.now_s == pytest.approx(7.7)


def test_led_is_lit_by_its_own_polarity_and_only_as_an_output(esp32):
    import machine

    machine.Pin(21).off()
    assert not esp32.led
    led = machine.Pin(21, machine.Pin.OUT)
    assert esp32.led
    time.sleep_ms(250)
    led.on()
    assert (esp32.led, esp32.edges(21)) == (False, [(0, 0), (0.25, 1)])


def test_buses_refuse_wrong_arguments(nrf):
    import machine

    spi = machine.SPI(2, sck=machine.Pin(45), mosi=machine.Pin(47), miso=machine.Pin(46))
    with pytest.raises(ValueError, match="same length"):
        spi.write_readinto(b"ab", bytearray(3))
    with pytest.raises(TypeError):
        spi.readinto(b"ab")
    with pytest.raises(TypeError):
        spi.write([1, 2])
    with pytest.raises(TypeError):
        machine.I2C(0)
    with pytest.raises(ValueError, match="doesn't exist"):
        machine.SPI(4)


def test_bluetooth_must_be_active_and_refuses_a_second_scan(ble):
    ble.gap_scan(0)
    with pytest.raises(OSError, match="EALREADY"):
        ble.gap_scan(0)
    with pytest.raises(TypeError):
        ble.gap_scan(0, interval_us=30000)
    with pytest.raises(ValueError, match="unknown config"):
        ble.config(rxbuf=512)
    ble.active(False)
    with pytest.raises(OSError, match="ENODEV"):
        ble.gap_advertise(100_000, ADVERT)


def test_adverts_come_each_interval_plus_a_delay_and_an_overlong_one_stops_them(esp32, ble):
    ble.gap_advertise(100_000, bytes(31), connectable=False)
    time.sleep_ms(10_000)
    with pytest.raises(OSError, match="-18"):
        ble.gap_advertise(100_000, bytes(32))
    time.sleep_ms(10_000)
    times = [advert.t_s for advert in esp32.adverts]
    gaps = sorted(later - earlier for earlier, later in pairwise(times))
    assert 0.1 <= gaps[0] < 0.102 < 0.108 < gaps[-1] <= 0.11
    assert 9.8 < times[-1] < 10


def test_handlers_buffers_die_with_it_and_one_that_raises_is_dropped(esp32, ble):
    kept = []
    ble.irq(lambda event, data: kept.append((event, bytes(data[4]), data[4], 1 / data[3])))
    ble.gap_scan(0, 30000, 30000)
    for rssi in -50, 0, -50:
        esp32.radio.hear(ADVERT, rssi)
    [(event, copied, lent, _)] = kept
    assert (event, copied) == (5, ADVERT)
    assert bytes(lent) != ADVERT


@pytest.mark.parametrize(("timing", "heard"), [((), 12), ((30000, 30000), 1280)])
def test_scan_hears_only_within_its_window(esp32, ble, timing, heard):
    events = []
    ble.irq(lambda event, data: events.append(event))
    ble.gap_scan(1280, *timing)
    for _ in range(2000):
        esp32.radio.hear(ADVERT)
        time.sleep_ms(1)
    assert events == [5] * heard + [6]


def test_silent_scan_is_mended_by_starting_it_again(esp32, ble):
    events = []
    ble.irq(lambda event, data: events.append(event))
    ble.gap_scan(0, 30000, 30000)
    esp32.faults.silence_scan()
    esp32.radio.hear(ADVERT)
    ble.gap_scan(None)
    ble.gap_scan(0, 30000, 30000)
    esp32.radio.hear(ADVERT)
    assert events == [6, 5]


def test_esp32_sends_nothing_in_light_sleep(esp32, ble):
    import machine

    ble.gap_advertise(100_000, ADVERT)
    machine.lightsleep(2000)
    time.sleep_ms(200)
    assert esp32.adverts[0].t_s >= 2


def test_ubluepy_must_be_stopped_before_it_takes_new_data(nrf):
    import ubluepy

    peripheral = ubluepy.Peripheral()
    peripheral.advertise_stop()
    peripheral.advertise(data=ADVERT, connectable=False)
    with pytest.raises(OSError, match="0x08"):
        peripheral.advertise(data=bytes(3), connectable=False)
    time.sleep_ms(250)
    peripheral.advertise_stop()
    with pytest.raises(OSError, match="fit"):
        peripheral.advertise(data=bytes(32))
    assert [(advert.data, advert.connectable) for advert in nrf.adverts] == [(ADVERT, False)] * 3
