"""Random instances and independent oracles, shared by the tests and the benchmarks."""

import random
from fractions import Fraction
from itertools import islice, pairwise, permutations, product

import networkx
import numpy as np
from scipy.optimize import linprog

from multitm.checkers.lp.presolve import Presolved
from multitm.checkers.portfolio import verdicts
from multitm.checkers.search.lemma_loop import Search
from multitm.model import Instance, Matrix, Routing


def decide(instance, kind="destination", engine="auto"):
    """`check` without its child process."""
    return list(verdicts(instance, kind, engine))[-1]


def searched(instance, kind="destination", turns=40):
    """The certificate of the search by SAT alone, or None. Which method answers `decide` depends on the clock."""
    found = None if instance.unreachable_pair() else islice(Search(Presolved(instance), kind).steps(), turns)
    return next((verdict.certificate for verdict in found or () if verdict and verdict.certified), None)


def brute_force(formula):
    models = product(*((v, -v) for v in range(1, formula.variables + 1)))
    return next((list(m) for m in models if all(set(m) & set(clause) for clause in formula.clauses)), None)


def small_network(seed, nodes=(3, 5)):
    """Loops, shared destinations, up to three matrices, and small whole numbers, so that links are often just full."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(rng.randint(*nodes))]
    links = {link: rng.randint(1, 4) for link in permutations(names, 2) if rng.random() < 0.6}
    links |= {link: rng.randint(1, 4) for link in pairwise(names[::-1]) if rng.random() < 0.9}
    pairs = [(s, d) for d in names[: rng.choice((1, 1, 2))] for s in names if s != d]
    matrices = [
        Matrix(f"R{y}", {pair: rng.randint(1, 4) for pair in rng.sample(pairs, rng.randint(1, 2))}, rng.randint(1, 3))
        for y in range(rng.randint(2, 3))
    ]
    return Instance(tuple(names), links, tuple(matrices))


def tight_network(seed, nodes=(3, 5)):
    """Scaled to about the most that flow routing fits, where the kinds of routing differ."""
    instance = small_network(seed, nodes)
    worst = least_utilization(instance)
    if worst is None:
        return instance
    share = random.Random(seed).choice(["1", "1", "1", "0.99", "0.95", "0.9", "1.01"])
    return instance.scaled(Fraction(share) / Fraction(worst).limit_denominator(1000))


def least_utilization(instance):
    """By an LP over all simple paths, which is no formulation that the package uses. None if a pair has no path."""
    graph = networkx.DiGraph(list(instance.links))
    graph.add_nodes_from(instance.nodes)
    pairs = sorted({pair for matrix in instance.matrices for pair in matrix.demands})
    paths = [(pair, set(pairwise(path))) for pair in pairs for path in networkx.all_simple_paths(graph, *pair)]
    if len({pair for pair, _ in paths}) < len(pairs):
        return None
    use = [
        [float(m.demands.get(pair, 0) / capacity) * (link in path) for pair, path in paths] + [-1]
        for m in instance.matrices
        for link, capacity in instance.links.items()
    ]
    whole = [[pair == owner for owner, _ in paths] + [0] for pair in pairs]
    return linprog([0] * len(paths) + [1], use, np.zeros(len(use)), whole, np.ones(len(pairs))).fun


def disguised(instance, seed, unit=Fraction(10**9, 7)):
    """Renamed, shuffled, subdivided, in other units, and without its `reduction` key."""
    rng = random.Random(seed)
    nodes, links = list(instance.nodes), []
    for (tail, head), capacity in instance.links.items():
        middle = [(tail, head, step) for step in range(rng.choice((0, 1, 1, 2)))]
        nodes += middle
        links += [(link, capacity * unit) for link in pairwise([tail, *middle, head])]
    names = {node: f"{number:x}" for node, number in zip(nodes, rng.sample(range(16**7), len(nodes)), strict=True)}

    def shuffled(entries):
        return {(names[a], names[b]): value for (a, b), value in rng.sample(entries, len(entries))}

    matrices = [
        Matrix("", shuffled([(pair, rate * unit) for pair, rate in m.demands.items()]), m.weight)
        for m in instance.matrices[::-1]
    ]
    return Instance(tuple(sorted(names.values())), shuffled(links), tuple(matrices))


def random_routing(seed, kind):
    """A complete network of ample capacity, and splits with loops that deliver everything."""
    rng = random.Random(seed)
    names = tuple("abcdef"[: rng.randint(2, 6)])
    pairs = list(permutations(names, 2))
    matrices = [
        Matrix(f"R{y}", {p: Fraction(rng.randint(0, 9), 7) for p in rng.sample(pairs, len(names))}) for y in range(3)
    ]
    tables = {}
    for source, destination in pairs:
        order = [destination, *rng.sample([n for n in names if n != destination], len(names) - 1)]
        splits = tables[source if kind == "flow" else None, destination] = {}
        for rank, node in enumerate(order[1:], 1):
            parts = {
                head: rng.randint(1, 9) for head in (rng.choice(order[:rank]), *rng.sample(names, 2)) if head != node
            }
            splits[node] = {head: Fraction(part, sum(parts.values())) for head, part in parts.items()}
    return Instance(names, dict.fromkeys(pairs, 10**9), tuple(matrices)), Routing(kind, tables)
