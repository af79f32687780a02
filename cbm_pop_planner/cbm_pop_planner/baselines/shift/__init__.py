"""The baselines for missions with chargers, loads, priorities or due times."""
