"""What is minimized: losses, decision sets and the best decision in hindsight."""
