"""Views of a shape, and the light that it sends to each."""
