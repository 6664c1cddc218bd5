"""What the titles and cells of a table of edges mean, be it a data frame or a file."""
