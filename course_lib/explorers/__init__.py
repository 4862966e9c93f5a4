"""Live explorers: the frame, the figure style, and one file a chapter."""
