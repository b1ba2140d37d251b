"""Job `explain`: where the risk is, why it moved, what would break the bank and what would fix it."""
