"""Floor 2: threads, memory, scratch files, shares of work, and what an operator is."""
