"""Where programs are looked for, and whether the routers of a lab are there."""

import os
import shutil
import subprocess

from emu.errors import EmuError
from emu.spec.scenario import Scenario

_SYSTEM_FOLDERS = "/usr/local/sbin:/usr/sbin:/sbin"
_INSTALLER = "EMU_INSTALLER"  # set by ./run


def search_path() -> str:
    return f"{os.environ.get('PATH', os.defpath)}:{_SYSTEM_FOLDERS}"


def require_routers(scenario: Scenario) -> None:
    kinds = {node.routing.outside for node in scenario.nodes if node.routing}
    for package in sorted(kind.package for kind in kinds if kind and kind.package):
        if not shutil.which(package, path=search_path()) and _INSTALLER in os.environ:
            subprocess.run(
                ["bash", os.environ[_INSTALLER], "router", package], stdout=2, check=False
            )
        if not shutil.which(package, path=search_path()):
            raise EmuError(
                f"this lab needs {package}; start it with `sudo ./run` in a checkout, or run "
                f"`sudo apt install {package}` and `sudo systemctl disable --now {package}`"
            )
