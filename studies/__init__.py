"""Whole experiments. Each is imported by itself, since they need different heavy libraries.

benchmarks for solvers   certifying, suite, scoring, answers
counter-examples         shrinking and separating, with their parts in counterexamples
the paper                examples, claims, sweep
the checker's tests      validation
saved routings           evaluating
shared                   generators, and campaign, which runs many items at once
"""
