"""The registry of trades made off the exchange. Section numbers are those of its rules."""
