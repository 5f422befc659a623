"""Whether most links could serve most pairs, as in real networks. The LP over streams is then huge."""

from itertools import islice

from multitm.checkers.lp.presolve import Presolved

_SMALL_LP = 1500  # columns that are solved before the optimizers have loaded
_SAMPLE = 30


def is_mesh(presolved: Presolved) -> bool:
    """Estimated from a sample of streams: each can use a third of the links, and together that is many."""
    streams, links = len(presolved.streams), len(presolved.instance.links)
    if streams * links < _SMALL_LP:
        return False
    sample = list(islice(presolved.streams, 0, None, 1 + streams // _SAMPLE))
    usable = sum(len(heads) for key in sample for heads in presolved.graph(key).values()) / len(sample)
    return 3 * usable > links and usable * streams > _SMALL_LP
