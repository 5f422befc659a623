"""What long computations need around them: progress, deadlines, child processes, the compiler and the LP solver."""
