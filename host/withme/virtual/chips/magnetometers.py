"""Four I2C magnetometers. None has a FIFO: a sample that is not read in time is lost."""

import struct
from typing import ClassVar

from withme.virtual.chips.chip import Chip, counts
from withme.virtual.motion import Vector

_UT_PER_GAUSS = 100


class _Magnetometer(Chip):
    NOISE = 0.3  # an estimate for all four
    STATUS: ClassVar[int]
    DATA: ClassVar[range]
    READY: ClassVar[int] = 0x0F
    MISSED: ClassVar[int] = 0xF0

    def _clear(self) -> None:
        self._locked = False

    def _publish(self, data: bytes) -> None:
        self.registers[self.STATUS] |= self.MISSED if self.registers[self.STATUS] & self.READY else self.READY
        if not self._locked:
            self.registers[self.DATA.start : self.DATA.stop] = data

    def _read(self, register: int) -> int:
        if register in self.DATA:
            self.registers[self.STATUS] &= ~(self.READY | self.MISSED)
        return self.registers[register]


def _int16(sample: Vector, counts_per_gauss: float) -> bytes:
    return struct.pack("<3h", *(counts(ut * counts_per_gauss / _UT_PER_GAUSS, 16) for ut in sample))


class Lis2mdl(_Magnetometer):
    _CFG_A, _CFG_C = 0x60, 0x62
    DEFAULTS: ClassVar = {0x4F: 0x40, _CFG_A: 0x03, 0x63: 0xE0}
    WRITABLE = frozenset((*range(0x45, 0x4B), *range(0x60, 0x64), 0x65, 0x66))
    BOOT_US = 20_000
    ADDRESSES = (0x1E,)
    STATUS = 0x67
    DATA = range(0x68, 0x6E)

    @property
    def answers(self) -> bool:
        return super().answers and not self.registers[self._CFG_C] & 0x20  # that bit turns I2C off

    def _rate_hz(self) -> float:
        config = self.registers[self._CFG_A]
        return 0 if config & 0x02 else (10, 20, 50, 100)[config >> 2 & 0x03]

    def _store(self, sample: Vector) -> None:
        self._publish(_int16(sample, 1000 / 1.5))
        if self.registers[self._CFG_A] & 0x01:  # a single measurement, then idle
            self.registers[self._CFG_A] |= 0x03

    def _written(self, register: int, value: int) -> None:
        if register == self._CFG_A and value & 0x60:
            self.reset(self.BOOT_US if value & 0x40 else 5)


class Lis3mdl(_Magnetometer):
    _CTRL_REG1, _CTRL_REG2, _CTRL_REG3 = 0x20, 0x21, 0x22
    DEFAULTS: ClassVar = {0x0F: 0x3D, _CTRL_REG1: 0x10, _CTRL_REG3: 0x03}
    WRITABLE = frozenset((*range(0x05, 0x0B), *range(0x20, 0x25), 0x30, 0x32, 0x33))
    ADDRESSES = (0x1C, 0x1E)
    STATUS = 0x27
    DATA = range(0x28, 0x2E)

    def _point(self, register: int) -> None:
        super()._point(register)
        self._increments = bool(register & 0x80)

    def _rate_hz(self) -> float:
        return (
            0 if self.registers[self._CTRL_REG3] & 0x02 else 0.625 * (1 << (self.registers[self._CTRL_REG1] >> 2 & 7))
        )

    def _store(self, sample: Vector) -> None:
        self._publish(_int16(sample, (6842, 3421, 2281, 1711)[self.registers[self._CTRL_REG2] >> 5 & 0x03]))
        if self.registers[self._CTRL_REG3] & 0x01:  # a single measurement, then idle
            self.registers[self._CTRL_REG3] |= 0x03

    def _written(self, register: int, value: int) -> None:
        if register == self._CTRL_REG2 and value & 0x04:
            self.reset(5)


class Mmc5603(_Magnetometer):
    _ODR, _CONTROL_0, _CONTROL_1, _CONTROL_2 = range(0x1A, 0x1E)
    _MEASURING_US = (6600, 3500, 2000, 1200)
    DEFAULTS: ClassVar = {0x39: 0x10}
    WRITABLE = range(_ODR, _CONTROL_2 + 1)
    ADDRESSES = (0x30,)
    STATUS = 0x18
    DATA = range(9)
    READY = 0x40
    MISSED = 0

    def _clear(self) -> None:
        super()._clear()
        self._applied_hz = self._continuous_hz = 0

    def _rate_hz(self) -> float:
        return self._continuous_hz

    def _store(self, sample: Vector) -> None:
        values = [counts(ut * 16384 / _UT_PER_GAUSS, 20) + (1 << 19) for ut in sample]
        self._publish(struct.pack(">3H3B", *(value >> 4 for value in values), *(value << 4 & 0xF0 for value in values)))

    def _read(self, register: int) -> int:
        return 0 if register in self.WRITABLE else super()._read(register)  # they are write-only

    def _written(self, register: int, value: int) -> None:
        if register == self._CONTROL_0:
            if value & 0x80:
                self._applied_hz = self.registers[self._ODR]
            if value & 0x01 and not self._continuous_hz:
                self.registers[self.STATUS] &= ~self.READY
                self._next_sample_us = self._clock.now_us + self._MEASURING_US[self.registers[self._CONTROL_1] & 0x03]
        elif register == self._CONTROL_1 and value & 0x80:
            self.reset(20_000)
        elif register == self._CONTROL_2:
            self._continuous_hz = self._applied_hz if value & 0x10 else 0


class Qmc5883l(_Magnetometer):
    _CONTROL_1, _CONTROL_2 = 0x09, 0x0A
    _OVERFLOW = 0x02
    DEFAULTS: ClassVar = {0x0D: 0xFF}
    WRITABLE = (_CONTROL_1, _CONTROL_2, 0x0B)
    ADDRESSES = (0x0D,)
    STATUS = 0x06
    DATA = range(6)
    READY = 0x01
    MISSED = 0x04

    def _rate_hz(self) -> float:
        control = self.registers[self._CONTROL_1]
        return (10, 50, 100, 200)[control >> 2 & 0x03] if control & 0x03 == 0x01 else 0

    def _after(self, register: int) -> int:
        rolls_over = register == self.STATUS and self.registers[self._CONTROL_2] & 0x40
        return 0 if rolls_over else super()._after(register)

    def _store(self, sample: Vector) -> None:
        counts_per_gauss = 3000 if self.registers[self._CONTROL_1] & 0x10 else 12000
        self._publish(_int16(sample, counts_per_gauss))
        self.registers[self.STATUS] &= ~self._OVERFLOW
        if max(map(abs, sample)) * counts_per_gauss / _UT_PER_GAUSS > 0x7FFF:
            self.registers[self.STATUS] |= self._OVERFLOW

    def _read(self, register: int) -> int:
        if register in self.DATA:
            self._locked = register != self.DATA[-1]
        return super()._read(register)

    def _written(self, register: int, value: int) -> None:
        if register == self._CONTROL_2 and value & 0x80:
            self.reset(10_000)


BY_NAME: dict[str, type[Chip]] = {"lis2mdl": Lis2mdl, "lis3mdl": Lis3mdl, "mmc5603": Mmc5603, "qmc5883l": Qmc5883l}
