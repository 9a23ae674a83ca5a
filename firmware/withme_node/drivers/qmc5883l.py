"""QST QMC5883L. The HMC5883L and QMC5883P, which are sold under its name, are other chips at other addresses."""

from withme_node.drivers.magnetometer import Magnetometer
from withme_node.viper import const

_DATA_X_LSB = const(0x00)
_STATUS = const(0x06)
_CONTROL_1 = const(0x09)
_CONTROL_2 = const(0x0A)
_SET_RESET_PERIOD = const(0x0B)
_CHIP_ID = const(0x0D)

_SOFT_RESET = const(0x80)
_RECOMMENDED_PERIOD = const(0x01)
_CONTINUOUS_50_HZ_8_GAUSS = const(0x15)
_DATA_READY = const(0x01)


class Chip(Magnetometer):
    name = "QMC5883L"
    _id_register = _CHIP_ID
    _ids = (0xFF,)  # like a floating bus, but that would not have acknowledged the address
    _reset = (_CONTROL_2, _SOFT_RESET)
    _setup = ((_SET_RESET_PERIOD, _RECOMMENDED_PERIOD), (_CONTROL_1, _CONTINUOUS_50_HZ_8_GAUSS))
    _status_register = _STATUS
    _ready = _DATA_READY
    _data_register = _DATA_X_LSB
    _gain = 5461  # 3000 LSB/G
