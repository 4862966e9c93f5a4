"""The figure style, and the frame that every explorer shares."""
