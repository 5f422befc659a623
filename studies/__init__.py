"""Whole experiments. Each module is imported by itself, since they need different heavy libraries."""
