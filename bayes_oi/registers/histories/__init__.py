"""Models of whether a unit is seen in each period or on each list: M_tbh with turnover."""
