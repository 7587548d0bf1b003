"""A workshop's best plan under 10,000 guesses at next month's prices and hours."""

import numpy as np

import gpusimplex as gs

products = ["stool", "chair", "table"]
stations = ["sawing", "joining", "finishing"]
hours_per_piece = [[0.5, 1.0, 2.5], [0.4, 1.6, 2.0], [0.3, 0.9, 3.0]]

rng = np.random.default_rng(0)
margins = rng.normal([14, 38, 85], [3, 6, 15], (10_000, 3))
hours = rng.uniform(120, 160, (10_000, 3))

# The matrix is shared, so every scenario starts from one typical plan.
result = gs.solve_batch(margins, hours_per_piece, hours, upper=[120, 80, 40])

low, middle, high = np.percentile(result.objective, [5, 50, 95])
print(f"Profit: {middle:,.0f}, and from {low:,.0f} to {high:,.0f} in nine scenarios of ten")
for product, made in zip(products, result.x.T, strict=True):
    print(f"  {product:10} is made in {(made > 0).mean():4.0%} of them")
for station, prices in zip(stations, result.duals.T, strict=True):
    print(f"  one more hour of {station} is worth {prices.mean():.2f} on average")
