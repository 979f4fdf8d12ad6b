"""The repeated game: what a method plays against, and what is recorded."""
