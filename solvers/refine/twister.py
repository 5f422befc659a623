"""Random numbers for kernels: the Mersenne Twister of Matsumoto and Nishimura.

A seed gives the same numbers as it does in NumPy's `RandomState`, which a kernel cannot call.
"""

from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Integers

_WORDS, _MIDDLE = 624, 397
STATE_SIZE = _WORDS + 1  # the last entry is the place of the next word


@compiled
def start(state: Integers, seed: int) -> None:
    state[0], state[_WORDS] = seed, _WORDS
    for at in range(1, _WORDS):
        state[at] = (1812433253 * (state[at - 1] ^ state[at - 1] >> 30) + at) & 0xFFFFFFFF


@compiled
def _twist(state: Integers) -> None:
    for at in range(_WORDS):
        after = at + 1 if at + 1 < _WORDS else 0
        middle = at + _MIDDLE if at + _MIDDLE < _WORDS else at + _MIDDLE - _WORDS
        joined = state[at] & 0x80000000 | state[after] & 0x7FFFFFFF
        state[at] = state[middle] ^ joined >> 1 ^ (joined & 1) * 0x9908B0DF
    state[_WORDS] = 0


@inlined
def _word(state: Integers) -> int:
    if state[_WORDS] == _WORDS:
        _twist(state)
    word = int(state[state[_WORDS]])
    state[_WORDS] += 1
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return word ^ word >> 18


@inlined
def uniform(state: Integers) -> float:
    """From 0 to below 1."""
    return ((_word(state) >> 5 << 26) + (_word(state) >> 6)) / 2.0**53


@inlined
def below(state: Integers, limit: int) -> int:
    """An integer from 0 to limit − 1, for a limit of up to 2³²."""
    mask = limit - 1
    mask |= mask >> 1
    mask |= mask >> 2
    mask |= mask >> 4
    mask |= mask >> 8
    mask |= mask >> 16
    number = limit if mask else 0
    while number >= limit:
        number = _word(state) & mask
    return number


@compiled
def permute(state: Integers, order: Integers) -> None:
    """Fill `order` with its own indices, shuffled."""
    for at in range(len(order)):
        order[at] = at
    for at in range(len(order) - 1, 0, -1):
        other = below(state, at + 1)
        order[at], order[other] = order[other], order[at]
