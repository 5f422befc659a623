"""The lines in which SMT and LP solvers state their answer."""

import re
from collections.abc import Iterator
from typing import Literal

Status = Literal["sat", "unsat", "unknown"]

_FLAGS = re.MULTILINE | re.IGNORECASE
_BARE = re.compile(r"^[ \t]*((?:un)?sat|unknown|timeout)[ \t]*$", _FLAGS)
# Whatever words stand in these places are a status, so one that we have never seen means that the solver gave up.
_PLACES = [
    re.compile(place, _FLAGS)
    for place in (
        r"^[ \t]*(?:(?:solution|SCIP|Model) +status[\s:]*|(?:c )?Status[ \t]*:[ \t]*)(\w.*)",  # and GLPK's files
        r"^[ \t]*(\w[\w ()-]*?) - objective value",  # CBC's file
        r"^[ \t]*Result - (.*)",  # CBC's log
        r"""solutionStatusString\s*=\s*["']([^"']*)""",  # CPLEX's file
        r"^[ \t]*(?:(?:Primal|Dual) simplex|Barrier|MIP|Presolve) - ([^:\n]*)",  # CPLEX's log
        r'("Status"\s*:\s*\d+)',  # Gurobi's JSON
        r"^[ \t]*((?:PROBLEM|LP) HAS NO .*SOLUTION|OPTIMAL (?:LP )?SOLUTION FOUND|\w+ LIMIT (?:EXCEEDED|reached))",
        r"^[ \t]*(Model is infeasible|Infeasible (?:or unbounded )?model|Optimal objective|no solution available)",
        r"^[ \t]*(delta-sat)\b",  # dReal
    )
]
_MEANINGS: list[tuple[str, Status]] = [  # the first that fits
    (r"(gap|sol|solution) ?limit", "sat"),  # there is no objective, so any solution will do
    (r"limit|stopped|interrupt|abort|intermediate|(non|sub|not)\W?optimal|(?<!/)dual (in)?feasible", "unknown"),
    (r'^sat$|optimal|^feasible|^"Status"\D*2$', "sat"),
    (r'^unsat$|infeasible|has no (primal )?feasible|^"Status"\D*[34]$', "unsat"),
]


def statuses(text: str) -> Iterator[tuple[Status, str]]:
    """What each statement means, and its words, in the order of the text."""
    for match in sorted((match for place in (_BARE, *_PLACES) for match in place.finditer(text)), key=re.Match.start):
        words = match[1].strip()
        yield next((status for sign, status in _MEANINGS if re.search(sign, words, _FLAGS)), "unknown"), words


def has_labelled_status(text: str) -> bool:
    """A bare "unsat" is none, nor is a comment, since a SAT solver may print those too."""
    return any(not match[0].lstrip().startswith("c ") for place in _PLACES for match in place.finditer(text))
