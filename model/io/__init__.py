"""Files: instances, results, and what their readers share."""
