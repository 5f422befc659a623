"""The methods, with the costs that each can handle, and their settings."""

from dataclasses import dataclass

from multitm.model.costs import COST_NAMES
from multitm.model.errors import InputError

FLOW_METHODS = {"auto": COST_NAMES, "lp": ("pwl", "mlu"), "gradient": ("mm1",), "protocol": ("mm1",)}
DESTINATION_METHODS = dict.fromkeys(("auto", "exact", "mean", "single", "single+max", "mix"), COST_NAMES)
EXACT_GAP = 1e-4  # by default


@dataclass(frozen=True)
class MixSettings:
    """The paper's values: uniform samples, how many go on to the local stage, the grid's δ, and steps from each."""

    samples: int = 183
    keep: int = 10
    delta: int = 10
    steps: int = 100

    def __post_init__(self) -> None:
        if min(self.samples, self.keep, self.steps) < 0 or not 1 <= self.delta < 2**31:
            raise InputError("samples, keep and steps must be at least 0, and delta at least 1")
