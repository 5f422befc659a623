"""Sub-commands. Each module has `configure(parser)` and `run(options)`, and only parses, calls and prints."""

COMMANDS = {
    "reduce": ("reduce", "turn a CNF formula into a routing instance"),
    "check": ("check", "decide whether one routing can serve every matrix"),
    "verify": ("verify", "check a certificate exactly"),
    "explain": ("explain", "tell a certificate's argument in plain words"),
    "shrink": ("shrink", "cut an infeasible instance down to its cause"),
    "evaluate": ("evaluate", "run saved routings on other traffic, beside ECMP"),
    "encode": ("encode", "turn another solver's model or proof into a certificate"),
    "decode": ("decode", "turn a routing certificate into a satisfying assignment"),
    "validate": ("validate", "compare the checker with PySAT on many formulas"),
    "paper": ("paper", "recompute the paper's claims"),
    "import": ("import_", "read a topology and its traffic into an instance"),
    "export": ("export", "write an instance for another solver"),
    "suite": ("suite", "make benchmarks with verified answers, or score a solver on them"),
    "generate": ("generate", "make a random network or formula"),
    "optimize": ("optimize", "find a cheap routing, with a bound on the optimum"),
    "sweep": ("sweep", "compare routing methods as demand grows (the paper's Figure 8)"),
    "report": ("report", "draw an instance and its certificate"),
}
