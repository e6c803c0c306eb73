"""From solves at single cycles to a whole front."""
