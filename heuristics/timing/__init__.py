"""Better start times for a given structure, and the graph code beneath them."""
