"""Small operators in CX and one-qubit gates."""
