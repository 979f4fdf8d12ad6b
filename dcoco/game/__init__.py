"""What a method is and may do, and how its decisions are scored and its messages counted."""
