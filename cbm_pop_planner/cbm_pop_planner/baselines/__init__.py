"""Private: the methods that CBM-pop is measured against. They share no code with its kernel."""
