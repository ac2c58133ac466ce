"""Taking in a file: matching its rows, stating what has changed, and excluding what it lacks."""
