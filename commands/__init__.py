"""Sub-commands. Each module has `configure(parser)` and `run(options)`, and only parses, calls and prints.

A result is printed on `options.stream`, which is standard output unless a file is being written there.
"""

from typing import NamedTuple


class Command(NamedTuple):
    summary: str
    example: str  # its arguments


GROUPS = {
    "Decide whether the traffic fits, and see why": {
        "check": Command("decide whether one routing can serve every matrix", "network.json -o answer.json"),
        "verify": Command("check a certificate exactly", "network.json answer.json"),
        "explain": Command("tell a certificate's argument in plain words", "network.json answer.json"),
        "report": Command("draw an instance and its certificate", "network.json answer.json -o page.html"),
        "shrink": Command(
            "cut an infeasible instance down to its cause", "network.json --infeasible destination -o small.json"
        ),
    },
    "Route a real network": {
        "import": Command(
            "read a topology and its traffic into an instance", "links.csv --demands traffic.csv -o network.json"
        ),
        "optimize": Command(
            "find a cheap routing, with a bound on the optimum",
            "network.json --routing loop-free --cost mlu -o routing.json",
        ),
        "evaluate": Command("run saved routings on other traffic, beside ECMP", "next-day.json routing.json"),
    },
    "Make benchmarks for solvers": {
        "suite": Command(
            "make benchmarks with verified answers, or score a solver on them",
            "--tight 50 --nodes 5 6 7 --scramble 1 -o folder",
        ),
        "reduce": Command("turn a CNF formula into a routing instance", "formula.cnf -o instance.json"),
        "export": Command("write an instance for another solver", "instance.json --to smt2 -o problem.smt2"),
        "encode": Command(
            "turn another solver's model or proof into a certificate", "instance.json model.txt -o answer.json"
        ),
        "decode": Command("turn a routing certificate into a satisfying assignment", "instance.json answer.json"),
    },
    "Run experiments": {
        "paper": Command("recompute the paper's claims", "--save paper"),
        "generate": Command(
            "make a random network or formula, or search for a counter-example", "network --nodes 20 -o network.json"
        ),
        "validate": Command("compare the checker with PySAT, or with expected answers", "--random 20 --variables 10"),
        "sweep": Command("compare routing methods as demand grows (the paper's Figure 8)", "network.json -o plot.svg"),
    },
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}

ROUTING_KINDS_EXPLAINED = """\
Kinds of routing. Each must serve every matrix with the same splits:
  flow         each source and destination has splits of its own, as in MPLS
  destination  a node splits by destination alone, as IP routers do
  loop-free    destination routing in which no traffic goes round a loop"""
