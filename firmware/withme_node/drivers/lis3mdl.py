"""ST LIS3MDL."""

from withme_node.drivers.magnetometer import Magnetometer
from withme_node.viper import const

_WHO_AM_I = const(0x0F)
_CTRL_REG1 = const(0x20)
_CTRL_REG2 = const(0x21)
_CTRL_REG3 = const(0x22)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_STATUS_REG = const(0x27)
_OUT_X_L = const(0x28)

_SOFT_RESET = const(0x04)
_XY_HIGH_PERFORMANCE_20_HZ = const(0x54)
_RANGE_4_GAUSS = const(0x00)
_Z_HIGH_PERFORMANCE = const(0x08)
_BLOCK_UPDATE = const(0x40)
_CONTINUOUS = const(0x00)
_XYZ_READY = const(0x08)


class Chip(Magnetometer):
    name = "LIS3MDL"
    _id_register = _WHO_AM_I
    _ids = (0x3D,)
    _reset = (_CTRL_REG2, _SOFT_RESET)
    _setup = (
        (_CTRL_REG1, _XY_HIGH_PERFORMANCE_20_HZ),
        (_CTRL_REG2, _RANGE_4_GAUSS),
        (_CTRL_REG4, _Z_HIGH_PERFORMANCE),
        (_CTRL_REG5, _BLOCK_UPDATE),
        (_CTRL_REG3, _CONTINUOUS),
    )
    _status_register = _STATUS_REG
    _ready = _XYZ_READY
    _data_register = _OUT_X_L
    _gain = 2395  # 6842 LSB/G
