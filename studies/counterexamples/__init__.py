"""The parts of `shrinking` and `separating`: candidate instances, and the oracle that certifies their verdicts."""
