"""ST LIS2MDL, which is also the magnetometer of the LSM303AGR."""

from withme_node.drivers.magnetometer import Magnetometer
from withme_node.viper import const

_WHO_AM_I = const(0x4F)
_CFG_REG_A = const(0x60)
_CFG_REG_B = const(0x61)
_CFG_REG_C = const(0x62)
_STATUS_REG = const(0x67)
_OUTX_L_REG = const(0x68)

_SOFT_RESET = const(0x20)
_CANCEL_OFFSET = const(0x02)
_BLOCK_UPDATE = const(0x10)
_COMPENSATED_20_HZ = const(0x84)
_XYZ_READY = const(0x08)


class Chip(Magnetometer):
    name = "LIS2MDL"
    _id_register = _WHO_AM_I
    _ids = (0x40,)
    _reset = (_CFG_REG_A, _SOFT_RESET)
    _setup = ((_CFG_REG_B, _CANCEL_OFFSET), (_CFG_REG_C, _BLOCK_UPDATE), (_CFG_REG_A, _COMPENSATED_20_HZ))
    _status_register = _STATUS_REG
    _ready = _XYZ_READY
    _data_register = _OUTX_L_REG
    _gain = 24576  # 1.5 mG/LSB
