"""What runs a graph: programs, the core's own engines, and the driver that feeds them."""
