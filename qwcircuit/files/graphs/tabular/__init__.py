"""Readers of rows and columns: edge lists, adjacency matrices and adjacency lists."""
