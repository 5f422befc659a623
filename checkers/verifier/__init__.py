"""Judge a certificate against an instance, exactly, with the standard library alone."""

from dataclasses import dataclass
from decimal import ROUND_CEILING

from multitm.checkers.verifier.claims import check_feasible, check_lengths, check_refutation, check_unreachable
from multitm.model.certificate import Certificate, Feasible, Lengths, Unreachable
from multitm.model.instance import Instance
from multitm.model.rates import rounded_loads
from multitm.model.routing import RoutingError
from multitm.model.rules.rejection import Rejection

__all__ = ["Verification", "verify"]


@dataclass(frozen=True)
class Verification:
    """Whether the claim holds. The reason says what was shown, or what is wrong."""

    verified: bool
    claim: str
    reason: str

    def __bool__(self) -> bool:
        return self.verified


def verify(instance: Instance, certificate: Certificate) -> Verification:
    """Check everything that the certificate claims, trusting nothing in it.

    >>> from multitm.model import Infeasible, Matrix
    >>> one_way = Instance(("a", "b"), {("a", "b"): 1}, (Matrix("back", {("b", "a"): 1}),))
    >>> verify(one_way, Infeasible("flow", Unreachable(("b", "a")))).reason
    "no path serves the demand 'b' -> 'a'"
    """
    try:
        if isinstance(certificate, Feasible):
            reason = check_feasible(instance, certificate, rounded_loads(instance, certificate.routing, ROUND_CEILING))
        elif isinstance(certificate.evidence, Unreachable):
            reason = check_unreachable(instance, certificate.evidence.pair)
        elif isinstance(certificate.evidence, Lengths):
            reason = check_lengths(instance, certificate.evidence.prices)
        else:
            reason = check_refutation(instance, certificate.kind, certificate.evidence)
    except (Rejection, RoutingError) as rejection:
        return Verification(False, certificate.claim, str(rejection))
    return Verification(True, certificate.claim, reason)
