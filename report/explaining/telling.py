"""`explain`: the simplest form of a certificate's argument that the verifier accepts, told in words."""

from collections.abc import Mapping, Sequence

from multitm.checkers import verify
from multitm.model.certificate import Certificate, Feasible, Infeasible, Lengths, Unreachable
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Pair
from multitm.model.prices import Prices, least_payments
from multitm.model.proof import Proof
from multitm.model.rates import Loads
from multitm.model.routing import RoutingKind
from multitm.model.streams import Stream, streams
from multitm.report.explaining import cases, overloads
from multitm.report.explaining.chain_proof import certified
from multitm.report.explaining.chains import MOST_FLOWS, find_chain
from multitm.report.explaining.explanation import Explanation, Paragraph
from multitm.report.explaining.lengths import overloaded_cut, whole_tolls
from multitm.report.explaining.proof_core import core_of, needed
from multitm.report.explaining.routings import tell_routing
from multitm.report.explaining.steps import tell_chain
from multitm.report.explaining.summary import summary, with_clauses
from multitm.runtime.progress import announce

_SHARED = "a node divides all traffic to one destination in the same shares, from any source and under every matrix"
_OPENINGS = {
    "flow": f"{overloads.NONE_FITS} A demand must take the same paths, in the same shares, under every matrix.",
    "destination": f"No destination routing fits. In such a routing, {_SHARED}.",
    "loop-free": f"No loop-free routing fits. In such a routing, {_SHARED}, and the links that it uses form no loop.",
}


class Rejected(InputError):
    """A certificate that does not verify, and so has no argument to tell."""


def explain(instance: Instance, certificate: Certificate) -> Explanation:
    """Verify the certificate, simplify its evidence, and tell that. A rejected one raises InputError.

    >>> from multitm.model import Matrix
    >>> thin = Instance(("a", "b"), {("a", "b"): 700}, (Matrix("peak", {("a", "b"): 800}),))
    >>> explain(thin, Infeasible("flow", Lengths([{("a", "b"): 3}]))).paragraphs[0].text
    'No routing of any kind fits. Under peak, 800 must cross a link that holds 700.'
    """
    announce("verifying")
    if not (result := verify(instance, certificate)):
        raise Rejected(f"rejected: {result.reason}")
    return explain_verified(instance, certificate)


def explain_verified(instance: Instance, certificate: Certificate, loads: Sequence[Loads] | None = None) -> Explanation:
    """For a caller who has verified it, and may have the routing's loads."""
    if isinstance(certificate, Feasible):
        return tell_routing(instance, certificate, loads)
    announce("simplifying the argument")
    kind, evidence = certificate.kind, certificate.evidence
    if pair := evidence.pair if isinstance(evidence, Unreachable) else instance.unreachable_pair():
        told = with_clauses(instance, overloads.tell_unreachable(instance, kind, pair))
    elif isinstance(evidence, Lengths):
        told = with_clauses(instance, _tell_lengths(instance, kind, evidence.prices))
    else:
        assert isinstance(evidence, Proof)
        told = _tell_proof(instance, kind, evidence)
    if told.certificate != certificate and not (result := verify(instance, told.certificate)):
        raise AssertionError(f"the verifier rejects the simplified certificate: {result.reason}")
    return told


def _tell_lengths(instance: Instance, kind: RoutingKind, prices: Prices) -> Explanation:
    payments = least_payments(instance, prices)
    payers = sorted((pair for pair in payments if payments[pair]), key=lambda pair: -payments[pair])
    if cut := overloaded_cut(instance, prices, payers):
        return overloads.tell_cut(instance, kind, cut)
    by_tolls = overloads.tell_tolls(instance, kind, whole_tolls(instance, prices))
    return _by_chain(instance, kind, "flow", streams(instance), by_tolls.demands, by_tolls.matrices) or by_tolls


def _tell_proof(instance: Instance, kind: RoutingKind, proof: Proof) -> Explanation:
    by_stream = streams(instance)
    proof = needed(instance, kind, proof, by_stream)
    core = core_of(instance, proof, by_stream)
    demands = list(by_stream) if core.is_coupled else core.demands
    if told := _by_chain(instance, kind, kind, by_stream, demands, core.matrices):
        return with_clauses(instance, told)
    if cases.is_short(proof):
        teller = cases.LemmaTeller(instance, kind, proof)
        proof, body = teller.proof, teller.paragraphs()
    else:
        body = summary(instance, proof, core)
    paragraphs = [Paragraph(_OPENINGS[kind]), *body]
    told = Explanation(
        paragraphs, Infeasible(kind, proof), core.forks, core.loops, core.links, core.demands, core.matrices
    )
    return with_clauses(instance, told, uses_all_traffic=core.is_coupled)


def _by_chain(
    instance: Instance,
    kind: RoutingKind,
    rules_of: RoutingKind,
    by_stream: Mapping[Pair, Stream],
    demands: Sequence[Pair],
    matrices: Sequence[int],
) -> Explanation | None:
    """The argument without cases, about the same demands and matrices, if there is one."""
    if len(demands) > MOST_FLOWS * len(instance.nodes):
        return None
    wanted = set(demands)
    keys = [key for key, stream in by_stream.items() if any((source, key[1]) in wanted for source in stream.supply)]
    if len(keys) > MOST_FLOWS or not (
        chain := find_chain(cases.flows_of(instance, by_stream, keys, matrices), rules_of)
    ):
        return None
    if not (certificate := certified(instance, kind, chain)):
        return None
    opening = _OPENINGS["flow" if isinstance(certificate.evidence, Lengths) else kind]
    return tell_chain(instance, certificate, chain.steps(), opening)
