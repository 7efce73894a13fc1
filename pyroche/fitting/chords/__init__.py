"""Occultations in a fit: where each event puts the body, its noise, and the search."""
