"""Decide feasibility, and judge certificates."""

from multitm.checkers.checking import check
from multitm.checkers.verdict import Verdict
from multitm.checkers.verifier import Verification, verify

__all__ = ["Verdict", "Verification", "check", "verify"]
