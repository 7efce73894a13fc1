"""One file for each format of occultations."""
