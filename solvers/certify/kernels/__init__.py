"""The compiled search that records its proof."""
