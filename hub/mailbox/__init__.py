"""Each organisation's mailbox: the hub's side of the exchanges' document network."""
