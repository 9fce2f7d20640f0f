"""Chooses goods, warehouse, vehicle and route together, for one day. `planner.plan_tours` is the entry point."""
