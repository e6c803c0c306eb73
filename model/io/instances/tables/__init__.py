"""Tables of every shape, each brought to a row per task and read by one reader."""
