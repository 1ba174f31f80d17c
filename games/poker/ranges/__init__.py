"""Work on all holdings at once. A *range* gives a weight to each holding."""
