"""From rows to measured cut-offs: the census, the bins, the methods and their uncertainty."""
