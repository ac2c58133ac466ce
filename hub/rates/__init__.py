"""The Bank of Russia's official exchange rates."""
