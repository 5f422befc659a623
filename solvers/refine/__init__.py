"""What follows a search: the choice among equally good routings, whole weights, and complete tables."""
