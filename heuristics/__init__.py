"""The algorithms of Herrmann, Chauvet and Proth, and retiming."""
