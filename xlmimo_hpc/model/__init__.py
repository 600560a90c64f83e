"""The system model: parameters, zero forcing, water-filling, capacities and cost formulas."""
