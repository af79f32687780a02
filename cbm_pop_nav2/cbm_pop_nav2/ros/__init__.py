"""The nodes. They pass messages to and from the decisions in the package above, and make none themselves."""
