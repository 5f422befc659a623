"""Proofs as files: the `proof` in a certificate, with its `couplings`, and a SAT solver's refutation in `lrat`."""
