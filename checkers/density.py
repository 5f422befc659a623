"""Whether most links could serve most pairs, as in real networks. The LP over streams is then huge."""

from functools import partial
from itertools import islice

from multitm.checkers.presolve import saturate
from multitm.model.graph import between
from multitm.model.instance import Instance
from multitm.model.rules.lemmas import LemmaChecker

_SMALL_LP = 1500  # columns that are solved before the optimizers have loaded
_SAMPLE = 30


def is_mesh(instance: Instance) -> bool:
    """Estimated from a sample of streams: each can use a third of the links, and together that is many."""
    checker = LemmaChecker(instance, False, [])
    if len(checker.streams) * len(instance.links) < _SMALL_LP:
        return False
    saturate(checker)
    sample = list(islice(checker.streams.items(), 0, None, 1 + len(checker.streams) // _SAMPLE))
    graphs = (between(stream.supply, key[1], partial(checker.open_heads, key)) for key, stream in sample)
    usable = sum(len(heads) for graph in graphs for heads in graph.values()) / len(sample)
    return 3 * usable > len(instance.links) and usable * len(checker.streams) > _SMALL_LP
