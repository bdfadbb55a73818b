"""What belongs to vertices: sets of them, marks, values and positions."""
