"""Learn to predict a grid's edge costs from features, by the cost of the paths that they lead to.

Regret is how much more the chosen paths cost than the best ones, on days that were not trained on.
It needs PyTorch: pip install ".[torch]".
"""

import torch

from gpusimplex.interop.torch import solve_batch, solve_perturbed

torch.manual_seed(0)
SIDE, FEATURES = 5, 5

# One unit flows from the first corner to the last, along edges that go right or down.
nodes = range(SIDE**2)
edges = [(v, v + 1) for v in nodes if (v + 1) % SIDE] + [(v, v + SIDE) for v in nodes[:-SIDE]]
A = torch.tensor([[(v == tail) - (v == head) for tail, head in edges] for v in nodes])
supply = torch.zeros(len(nodes))
supply[0], supply[-1] = 1, -1
network = {"A": A, "b": supply, "b_lower": supply, "upper": 1, "sense": "min"}

# The true costs are not linear in the features, and the model is.
features = torch.randn(1200, FEATURES)
costs = torch.exp(features @ torch.randn(FEATURES, len(edges)) / 4)
train, test = slice(200), slice(200, None)
model = torch.nn.Linear(FEATURES, len(edges))
optimiser = torch.optim.Adam(model.parameters(), lr=0.1)
best = solve_batch(costs[test], **network).objective.sum()

regrets = []
for step in range(61):
    if step % 20 == 0:
        with torch.no_grad():
            paths = solve_batch(model(features[test]), **network).x
        regrets.append(float((costs[test] * paths).sum() / best - 1))
        print(f"step {step:2}: regret {regrets[-1]:.1%}")
    paths = solve_perturbed(model(features[train]), **network, sigma=1.0, samples=10).x
    optimiser.zero_grad()
    (costs[train] * paths).sum(1).mean().backward()
    optimiser.step()
