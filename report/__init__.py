"""Pictures, and the HTML page."""

from multitm.report.writing import write_report

__all__ = ["write_report"]
