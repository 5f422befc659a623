"""A routing, given by the paper's routing variables φ."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from multitm.model.errors import InputError

RoutingKind = Literal["destination", "loop-free", "flow"]
ROUTING_KINDS: tuple[RoutingKind, ...] = get_args(RoutingKind)

Splits = Mapping[str, Mapping[str, Fraction]]  # node → next hop → fraction
Commodity = tuple[str | None, str]  # source (None unless the routing is by flow), destination


class RoutingError(InputError):
    """Splits that do not deliver the traffic."""


@dataclass(frozen=True)
class Routing:
    """The splits of each commodity. Nodes that its traffic never reaches may be left out."""

    kind: RoutingKind
    splits: Mapping[Commodity, Splits]
