"""What is to be solved: workloads, what each bin can do, station options and the incumbent."""
