"""Private: what the launch files, the demo and the tests use to start the nodes."""
