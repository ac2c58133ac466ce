"""What a bond pays, costs and yields. Its terms and its schedule are the security master's."""
