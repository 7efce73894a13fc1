"""Fitting shapes to photometry. Every model family goes through the same fitter."""
