"""One adapter a source. Each returns `GraphArrays`, and none knows `Graph`."""
