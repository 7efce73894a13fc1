"""Stellar occultations: from timings, in any usual format, to chords on the sky."""
