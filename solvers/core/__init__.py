"""What all methods share: the problem and the result, the network as arrays, shortest paths, loads and costs."""
