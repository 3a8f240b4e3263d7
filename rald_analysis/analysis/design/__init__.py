"""The cheapest new line or retrofit, for each model or for a mix."""
