"""Private: the CBM-pop agent. It chooses operators and learns; the kernel runs them."""
