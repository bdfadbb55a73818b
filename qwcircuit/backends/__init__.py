"""Where circuits run: the configuration, Aer, device models and IBM Quantum."""
