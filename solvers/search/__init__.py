"""Good schedules, with no claim that they are the best."""
