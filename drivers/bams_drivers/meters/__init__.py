"""Lock-ins and voltmeters."""
