"""GASB 68: pension expense, deferrals, and each employer's share."""
