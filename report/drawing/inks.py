"""The colour and width of a link, each with what it means, so that a legend can be read off what is drawn."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal
from typing import Literal, NamedTuple

from multitm.model.numbers import show

RAMP = ("#3d8fc0", "#3fa37a", "#9dbb3a", "#eab225", "#e5762b", "#b71c1c")  # utilization from 0 to 1
LIGHT_RAMP = ("#62a8d8", "#2f7fc1", "#15468f", "#0b1c47")  # from 0 to a low peak, where red would be a false alarm
DARK, LOBE_FILL, LOBE_EDGE, SPLIT, DEMAND = "#1d2733", "#f3f5f9", "#c3cbd6", "#17509e", "#1c6b38"
FORK_FILL, LOOP_GLOW, SENDER_FILL = "#ffd95a", "#d5eff6", "#a9e0b8"
LOOP_WIDTH = 13
_LIGHT, _STEPS = 0.4, 50


class Ink(NamedTuple):
    colour: str
    width: float
    meaning: str = ""  # none for a colour of the scale, or for links of which nothing is said


class Key(NamedTuple):
    """An entry of a legend."""

    shape: Literal["line", "dashed", "fork", "loop", "sender"]
    colour: str
    meaning: str


PLAIN = Ink("#6f7d90", 1.5)
IDLE = Ink("#aeb7c4", 1.2, "idle")
BLAMED = Ink("#c1272d", 3.0, "blamed by the proof")
UNBLAMED = Ink(IDLE.colour, 1.2, "not blamed")
FULL = Ink(RAMP[-1], 3.4, "full")
OVERLOADED = Ink("#e018a8", 4.2, "overloaded")
CLAUSE = Ink("#6535b8", 2.6, "full, with a clause's traffic")


class Scale(NamedTuple):
    """Utilization from 0 to `top`."""

    top: float
    colours: Sequence[str]

    @classmethod
    def up_to(cls, peak: float) -> "Scale":
        if peak > _LIGHT:
            return cls(1, RAMP)
        return cls(float(show(Decimal(f"{max(peak, 1e-4):.6g}"), ROUND_CEILING, digits=2)), LIGHT_RAMP)

    def ink(self, utilization: float) -> Ink:
        if not 0 < utilization <= 1:
            return OVERLOADED if utilization else IDLE
        level = min(1, math.floor(utilization / self.top * _STEPS) / _STEPS)
        step = min(int(level * (len(self.colours) - 1)), len(self.colours) - 2)
        part = level * (len(self.colours) - 1) - step
        low, high = (bytes.fromhex(colour[1:]) for colour in self.colours[step : step + 2])
        mixed = bytes(round(a + part * (b - a)) for a, b in zip(low, high, strict=True))
        return Ink(f"#{mixed.hex()}", round(1.8 + 1.8 * level, 1))
