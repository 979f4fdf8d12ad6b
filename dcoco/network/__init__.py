"""Graphs and their gossip matrices."""
