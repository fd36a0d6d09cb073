"""A live testbed for the security of mobile ad hoc networks."""

from importlib import import_module

from emu.errors import EmuError, InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emu.api import load, run, sweep
    from emu.experiments.sweep import Sweep
    from emu.spec.scenario import Scenario

__version__ = "0.1.0"
__all__ = ["EmuError", "InputError", "Scenario", "Sweep", "load", "run", "sweep"]


def __getattr__(name: str) -> object:
    """On first use, so that `emu --help` imports next to nothing."""
    if name not in __all__:
        raise AttributeError(f"module 'emu' has no attribute {name!r}")
    return getattr(import_module("emu.api"), name)
