"""`Move` names what a round can do. Compiling `moves.pxd` makes it an enum that both C and Python can use."""
