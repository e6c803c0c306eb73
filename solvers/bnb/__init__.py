"""The branch and bound, at one cycle and over a range of cycles."""
