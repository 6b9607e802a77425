"""Getting commands to an instrument and trustworthy replies back."""
