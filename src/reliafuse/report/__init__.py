"""Results as people read them: the terminal summary and the HTML report."""
