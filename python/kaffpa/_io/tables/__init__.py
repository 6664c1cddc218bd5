"""Files with an edge in each row: edge lists, Parquet, Feather and xlsx."""
