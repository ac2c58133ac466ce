"""The security master: what each source said, and the record that follows from it."""
