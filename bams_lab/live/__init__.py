"""Following a sweep as it grows: background fitting, replay and the terminal view."""
