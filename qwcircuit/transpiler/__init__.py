"""Layout, routing, translation and scheduling for a device, chosen by estimated fidelity."""
