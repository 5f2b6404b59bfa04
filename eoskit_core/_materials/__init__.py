"""Materials, and the states that they evaluate to."""
