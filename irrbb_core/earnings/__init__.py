"""Accrued interest month by month, under paths of the curve and three balance sheets."""
