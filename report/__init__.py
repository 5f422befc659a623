"""Explanations in words, pictures, and the HTML page."""

from multitm.report.explaining.explanation import Explanation
from multitm.report.explaining.telling import explain
from multitm.report.writing import write_report

__all__ = ["Explanation", "explain", "write_report"]
