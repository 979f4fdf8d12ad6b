"""The interface for notebooks and scripts. `dcoco` exports all of it."""
