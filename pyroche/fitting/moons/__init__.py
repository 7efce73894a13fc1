"""Second periods, mutual events, and the search for a moon's orbit."""
