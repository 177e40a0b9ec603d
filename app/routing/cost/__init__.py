"""What a route costs: extending it by a link, and evaluating it from a departure."""
