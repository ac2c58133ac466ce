"""The venues of American shares."""

NASDAQ = "XNAS"
# By their letters in Nasdaq's list of them.
OTHER_EXCHANGES = {"n": "XNYS", "a": "XASE", "p": "ARCX", "z": "BATS", "v": "IEXG", "m": "XCHI"}
# Where a company trades under its American ticker, and `$` is the American dollar.
AMERICAN_VENUES = (NASDAQ, *OTHER_EXCHANGES.values(), "SPB", "MOEX")
