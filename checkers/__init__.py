"""Decide feasibility, and judge certificates."""

from multitm.checkers.verifier import Verification, verify

__all__ = ["Verification", "verify"]
