"""Questions whose answer is a cycle. Each is settled over all real cycles, not over a grid."""
