"""The compiled hot primitives: selection, gossip, scoring and projection."""
