"""drinknet's benchmark. Run `python -m benchmarks` from the checkout, on an idle Linux machine."""
