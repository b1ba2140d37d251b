"""Job `earnings`: accrued interest month by month, on a constant balance sheet, in run-off and under a plan."""
