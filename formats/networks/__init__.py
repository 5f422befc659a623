"""Topologies and traffic in their fields' formats. `multitm.formats.import_network` is the way in."""
