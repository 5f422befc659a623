"""What other solvers read and print.

One `formulation` is written as `smtlib` or `lp`, and `solver_output` reads the answers. `sat_model` is for SAT solvers.
"""
