"""Tours through a depot, over a Boolean for each arc."""
