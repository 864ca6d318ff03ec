"""Google's processors: their descriptions, a compiler for them, and noisy runs."""

from qhit.devices.compiler import Compiled, compile_program
from qhit.devices.config import device_names, load_device
from qhit.devices.device import Device

__all__ = ["Compiled", "Device", "compile_program", "device_names", "load_device"]
