"""What a finished study shows: statistics, tables and figures."""
