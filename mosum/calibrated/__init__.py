"""Beyond the paper: the estimated noise, pruning, several bandwidths and intervals.

All of it calls `mosum.paper`, and works in ticks. Each constant says where it comes from:
*derived*, *cited*, or *tuned*. Tuned means chosen by simulation, on designs such as those that
`benchmarks/accuracy.py` runs; the comment names the ones that depend on it.
"""
