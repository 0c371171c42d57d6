"""Whether a small disturbance grows, on the ring and from car to car."""
