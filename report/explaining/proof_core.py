"""What a proof really uses: its needed lemmas and saturations, and their demands, links, forks and loops."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from multitm.checkers import verify
from multitm.formats.lrat import trimmed
from multitm.model.certificate import Infeasible
from multitm.model.graph import find_cycle, reachable
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ZERO
from multitm.model.proof import Atom, Carries, CoupledEvidence, Evidence, Exceeds, Lemma, Proof, Reaches, Step
from multitm.model.routing import RoutingKind
from multitm.model.rules.couplings import Return
from multitm.model.rules.paths import StreamPaths
from multitm.model.streams import Stream
from multitm.report.explaining.explanation import Fork, Loop
from multitm.report.explaining.words import from_least

T = TypeVar("T")
_FEW = 40  # saturations and lemmas, so that each saturation can be tried without
_FAINT = 1000  # branch and bound prices every link a little; under this part of the dearest, a link is not blamed


@dataclass(frozen=True)
class Core:
    """Most used first. With couplings every demand counts as load, and `demands` are those that they tie together."""

    demands: Sequence[Pair]
    links: Sequence[Link]
    matrices: Sequence[int]
    forks: Sequence[Fork]
    loops: Sequence[Loop]
    is_coupled: bool


def needed(instance: Instance, kind: RoutingKind, proof: Proof, streams: Mapping[Pair, Stream]) -> Proof:
    """The verified proof without the lemmas, steps and saturations that its conclusion does not rest on."""
    proof = _needed_clauses(proof)
    proof = replace(proof, saturations=_saturations_met(instance, proof, streams))
    for saturation in reversed(proof.saturations) if len(proof.saturations) + len(proof.lemmas) <= _FEW else ():
        fewer = replace(proof, saturations=[other for other in proof.saturations if other is not saturation])
        if verify(instance, Infeasible(kind, fewer)):
            proof = fewer
    return proof


def _needed_clauses(proof: Proof) -> Proof:
    if empty := [lemma for lemma in proof.lemmas if not lemma.clause]:
        return replace(proof, lemmas=empty[:1], steps=[])
    derived = {}
    for number, (clause, hints) in enumerate(proof.steps, len(proof.lemmas) + 1):
        derived[number] = Step(clause, [hint for hint in hints if 0 < hint < number])  # the verifier may not read all
        if not clause:
            break
    used, steps = trimmed(derived, lambda step: step, len(proof.lemmas))
    return replace(proof, lemmas=[proof.lemmas[position] for position in used], steps=steps)


def _saturations_met(instance: Instance, proof: Proof, streams: Mapping[Pair, Stream]) -> list[Evidence]:
    """Those that close a link to some stream of the lemmas, or of another such saturation, where it could get."""
    paths, filling = StreamPaths(instance, streams), defaultdict[Link, list[int]](list)
    for number, saturation in enumerate(proof.saturations):
        places = [place for place, price in saturation.prices.items() if price]
        paths.reserve(places, frozenset(saturation.streams))
        for _, link in places:
            filling[link].append(number)
    fillers = {key for saturation in proof.saturations for key in saturation.streams}
    waiting = {key for lemma in proof.lemmas if isinstance(lemma.evidence, Evidence) for key in lemma.evidence.streams}
    met, walked = set[int](), set[Pair]()
    while waiting and filling:
        alike: dict[Hashable, list[Pair]] = defaultdict(list)  # streams to which the same links are open
        for key in waiting:
            alike[key if key in fillers else streams[key].shares].append(key)
        for keys in alike.values():
            heads = partial(_open_heads, paths, keys[0], len(keys) == 1)
            for node in reachable((source for key in keys for source in streams[key].supply), heads):
                for head in set(instance.successors[node]).difference(paths.open_heads(keys[0], node)):
                    met.update(filling[node, head])
        walked |= waiting
        waiting = {key for number in met for key in proof.saturations[number].streams} - walked
    return [proof.saturations[number] for number in sorted(met)]


def _open_heads(paths: StreamPaths, key: Pair, stops_on_arrival: bool, node: str) -> list[str]:
    return [] if stops_on_arrival and node == key[1] else paths.open_heads(key, node)


def core_of(instance: Instance, proof: Proof, streams: Mapping[Pair, Stream]) -> Core:
    cited = [*(lemma.evidence for lemma in proof.lemmas if lemma.evidence), *proof.saturations]
    places = Counter(place for evidence in cited for place in _places_priced(instance, evidence))
    links, matrices = Counter[Link](), Counter[int]()
    for (y, link), count in places.items():
        links[link] += count
        matrices[y] += count
    demands = Counter(pair for evidence in cited for pair in _pairs_named(instance, evidence, streams))
    atoms = (proof.atoms[abs(literal) - 1] for lemma in proof.lemmas for literal in lemma.clause)
    forks = Counter(fork for fork in map(_fork, atoms) if len(instance.successors.get(fork.node, ())) > 1)
    loops = Counter(loop for lemma in proof.lemmas for loop in _loop_forbidden(proof, lemma))
    is_coupled = any(isinstance(evidence, CoupledEvidence) for evidence in cited)
    return Core(_ranked(demands), _ranked(links), _ranked(matrices), _ranked(forks), _ranked(loops), is_coupled)


def _ranked(counts: Counter[T]) -> list[T]:
    return [item for item, _ in counts.most_common()]


def _places_priced(instance: Instance, evidence: Evidence | CoupledEvidence) -> list[tuple[int, Link]]:
    worths = {place: price * instance.links[place[1]] for place, price in evidence.prices.items() if price}
    faint = max(worths.values(), default=ZERO) / _FAINT if isinstance(evidence, CoupledEvidence) else ZERO
    return [place for place, worth in worths.items() if worth >= faint]


def _pairs_named(
    instance: Instance, evidence: Evidence | CoupledEvidence, streams: Mapping[Pair, Stream]
) -> list[Pair]:
    if isinstance(evidence, Evidence):
        return [(source, key[1]) for key in evidence.streams for source in streams[key].supply]
    pairs = dict.fromkeys(coupling.pair for coupling, _ in evidence.couplings if not isinstance(coupling, Return))
    return [(source, end) for source, end in pairs if source in instance.traffic.get(end, ())]


def _fork(atom: Atom) -> Fork:
    if isinstance(atom, Reaches):
        return Fork(atom.pair[1], atom.node)
    return Fork(atom.stream[1] if isinstance(atom, Carries) else atom.destination, atom.link[0])


def _loop_forbidden(proof: Proof, lemma: Lemma) -> Iterator[Loop]:
    true = [] if lemma.evidence else [proof.atoms[-literal - 1] for literal in lemma.clause if literal < 0]
    used = [atom for atom in true if isinstance(atom, Exceeds)]
    graph: dict[str, list[str]] = defaultdict(list)
    for atom in used:
        graph[atom.link[0]].append(atom.link[1])
    if cycle := find_cycle(graph):
        yield Loop(used[0].destination, from_least(cycle))
