"""Writing certificates of proven bounds."""
