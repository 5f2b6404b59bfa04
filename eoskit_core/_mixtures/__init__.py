"""Materials made of other materials in proportions: solutions and rocks."""
