"""Options beyond a contract's own cap and floor: those that are bought and sold, and calls."""
