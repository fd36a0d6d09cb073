"""What a run measures. The summary has their figures in this order."""

from emu.results.metrics.attacks import Attacks
from emu.results.metrics.base import Metric, Title
from emu.results.metrics.channel import Channel
from emu.results.metrics.control import Control
from emu.results.metrics.custom import Custom
from emu.results.metrics.defences import Defences
from emu.results.metrics.delivery import Delivery
from emu.results.metrics.discoveries import Discoveries
from emu.results.metrics.energy import EnergyUse
from emu.results.metrics.fidelity import Fidelity
from emu.results.metrics.flows import Flows
from emu.results.metrics.jitter import Jitter
from emu.results.metrics.losses import Losses
from emu.results.metrics.network import Network
from emu.results.metrics.programs import Programs
from emu.results.metrics.tcp import Tcp

METRICS: list[type[Metric]] = [
    Delivery,
    Jitter,
    Tcp,
    Control,
    Discoveries,
    Losses,
    Channel,
    EnergyUse,
    Attacks,
    Defences,
    Custom,
    Programs,
    Fidelity,
    Flows,
    Network,
]


def titles() -> dict[str, Title]:
    """By dotted summary key."""
    return {key: title for metric in METRICS for key, title in metric.titles.items()}
