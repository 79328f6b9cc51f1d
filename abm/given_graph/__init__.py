"""A user's own networkx graph as the people and their partnerships."""
