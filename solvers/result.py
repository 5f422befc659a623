"""What an optimizer returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from multitm.model.certificate import Certificate, Feasible
from multitm.model.instance import Link
from multitm.model.routing import RoutingKind


@dataclass(frozen=True)
class MatrixResult:
    name: str
    cost: float
    max_utilization: float
    utilizations: Mapping[Link, float]  # of the links that carry traffic


@dataclass(frozen=True)
class Solution:
    """The floats are for reading. The certificate holds the exact routing, cost and bound.

    `largest_scale` comes with "infeasible": no flow routing fits the demands times more than this.
    `counts` has a method's iterations, rounds or messages, and `seconds` the time of each stage.
    """

    verdict: Literal["feasible", "infeasible", "unknown"]
    reason: str
    certificate: Certificate | None = None
    cost: float | None = None
    lower_bound: float | None = None
    matrices: Sequence[MatrixResult] = ()
    largest_scale: float | None = None
    interrupted: bool = False
    counts: Mapping[str, int] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """cost / lower_bound − 1."""
        if self.cost is None or not self.lower_bound:
            return 0.0 if self.cost == 0 else None
        return self.cost / self.lower_bound - 1

    @property
    def bound_holds_for(self) -> RoutingKind | None:
        """The freest kind of routing that the lower bound holds for. It holds for the stricter kinds too."""
        if not (isinstance(self.certificate, Feasible) and self.certificate.bounds):
            return None
        return self.certificate.kind if self.certificate.bounds.proof else "flow"

    @property
    def max_utilization(self) -> float | None:
        return None if self.cost is None else max((matrix.max_utilization for matrix in self.matrices), default=0.0)
