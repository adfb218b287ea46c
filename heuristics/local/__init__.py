"""The local search: simulated annealing on each machine's sequence of batches and each batch's lots."""
