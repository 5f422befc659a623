"""From a table's cells to a `Reading`, and by that to a listing.

`shapes.infer_reading` tries each shape: `labelled`, `unlabelled`, and last `lists`, with `demands` for their numbers.
Each fills in a `draft`, whose header `headers` finds. `reading` has the result, and reads the cells by it.
"""
