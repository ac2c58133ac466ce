"""The Treasury's deposit auctions. Section numbers are those of the exchange's rules for them."""
