"""Private: pictures of plans. Importing this package does not import matplotlib."""
