"""Taking in a file: matching its rows, stating its news, and excluding what it lacks."""
