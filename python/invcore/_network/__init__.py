"""Allocation across warehouses. `invcore.network` names the public part."""
