"""What should happen: QoS formulas, cost and the optimisers."""
