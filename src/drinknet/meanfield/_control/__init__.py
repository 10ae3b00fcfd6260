"""Optimal control of a closure's equations, and the cost-effectiveness of strategies."""
