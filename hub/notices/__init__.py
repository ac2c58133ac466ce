"""What the exchange tells the public about its auctions."""
