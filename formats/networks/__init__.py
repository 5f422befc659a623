"""Topologies and traffic in their fields' formats. `multitm.formats.import_network` is the way in.

`detect` opens a file with its format's reader, which gives a `listing` of what it holds. A table takes three steps:
`spreadsheet` or `workbook` gives its cells, `shapes` decides a `reading` from those and from what is `stated`, and
`tables` reads by it. `times` orders the matrices and `picking` chooses among them, `assembly` merges listings into
links and demands, and `importing` ties it all together.
"""
