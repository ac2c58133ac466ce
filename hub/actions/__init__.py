"""Corporate actions: dividends, splits, and changes of symbol and ISIN."""
