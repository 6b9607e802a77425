"""Results for people: in a terminal, a notebook, figures and the HTML report."""
