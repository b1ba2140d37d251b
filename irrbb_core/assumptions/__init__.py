"""What each assumption about customers and volatility is worth: one is moved at a time."""
