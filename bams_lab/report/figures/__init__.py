"""Figures fit for a paper. They use no pyplot state, so they need no display."""
