"""Making independent runs, summing them up, and deciding when to stop."""
