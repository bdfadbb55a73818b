"""IBM Quantum: accounts, checks and cost before a job is sent, and the calls to the service."""
