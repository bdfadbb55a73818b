"""What an adjacency matrix shows: families, components, twins, products and symmetry."""
