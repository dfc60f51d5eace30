"""From a grid to a table with a header, whose columns have roles."""
