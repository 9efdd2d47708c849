"""The built-in simulation models."""

from csdweb.core.simulators.base import Model
from csdweb.core.simulators.call_centre import CallCentre
from csdweb.core.simulators.deterministic import Hyperbola, TwoHills
from csdweb.core.simulators.epidemic import Epidemic
from csdweb.core.simulators.inventory import Inventory
from csdweb.core.simulators.mm1 import MM1
from csdweb.core.simulators.mm1_run import MM1Run
from csdweb.core.simulators.signal_noise import FallingNoise, Flat, RisingNoise, RisingSignal

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        MM1, MM1Run, Inventory, CallCentre, Epidemic,
        RisingSignal, RisingNoise, Flat, FallingNoise, Hyperbola, TwoHills,
    )
}  # fmt: skip
