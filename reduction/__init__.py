"""From a formula to a routing instance, and between assignments and routings."""

from multitm.reduction.assignment import decode, encode
from multitm.reduction.gadget import reduce

__all__ = ["decode", "encode", "reduce"]
