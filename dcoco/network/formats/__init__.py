"""The readers behind `dcoco.network.files`, one for each format."""
