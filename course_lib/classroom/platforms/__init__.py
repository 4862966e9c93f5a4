"""Learning platforms: their downloads, their class lists, and the marks that go back."""
