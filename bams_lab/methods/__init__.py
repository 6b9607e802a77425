"""Other ways to a mobility spectrum, for a second opinion."""
