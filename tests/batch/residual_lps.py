"""Models with many residuals, as users write them. Each gives `solve_batch`'s arguments."""

import numpy as np

INF = np.inf


def data(rng, points, terms):
    X = np.c_[np.ones(points), rng.normal(size=(points, terms - 1))]
    return X, X @ rng.normal(size=terms) + rng.standard_t(3, points)


def _free_then(terms, residuals):
    return np.r_[np.full(terms, -INF), np.zeros(residuals)]


def quantile(rng, points, terms):
    """An equation and two residuals for each point."""
    (X, y), eye, share = data(rng, points, terms), np.eye(points), rng.uniform(0.1, 0.9)
    c = np.repeat([0, share, 1 - share], [terms, points, points])
    lower = _free_then(terms, 2 * points)
    return {"c": c, "A": np.c_[X, eye, -eye], "b": y, "b_lower": y, "lower": lower, "sense": "min"}


def least_deviations(rng, points, terms):
    """Two inequalities and one residual for each point."""
    (X, y), eye = data(rng, points, terms), np.eye(points)
    c, A = np.repeat([0.0, -1], [terms, points]), np.block([[X, -eye], [-X, -eye]])
    return {"c": c, "A": A, "b": np.r_[y, -y], "lower": _free_then(terms, points), "sense": "max"}


def pinball(rng, points, terms):
    """Quantile regression likewise, with free residuals first, and each point's rows together."""
    (X, y), slopes = data(rng, points, terms), np.tile([0.3, -0.7], points)
    A = np.c_[np.repeat(np.eye(points), 2, 0), slopes[:, None] * np.repeat(X, 2, 0)]
    c, least = np.repeat([1.0, 0], [points, terms]), slopes * np.repeat(y, 2)
    return {"c": c, "A": A, "b": INF, "b_lower": least, "lower": -INF, "sense": "min"}


def tube(rng, points, terms):
    """Errors within a range are free, the points have weights, and the terms have bounds."""
    (X, y), eye = data(rng, points, terms), np.eye(points)
    c = np.r_[np.zeros(terms), np.tile(rng.poisson(1, points), 2)]
    lower, upper = np.r_[np.full(terms, -0.8), np.zeros(2 * points)], np.full(len(c), INF)
    upper[:terms:2] = 0.5
    sides = {"b": y + 0.3, "b_lower": y - 0.3, "lower": lower, "upper": upper}
    return {"c": c, "A": np.c_[X, eye, -eye], **sides, "sense": "min"}


def hinge(rng, points, terms):
    """A classifier, with a 1-norm on the two signs of its weights."""
    X, y = data(rng, points, max(terms // 2, 1))
    X *= np.where(y > np.median(y), 1, -1)[:, None]
    c = np.repeat([0.5, 1], [2 * X.shape[1], points])
    return {"c": c, "A": np.c_[X, -X, np.eye(points)], "b": INF, "b_lower": 1.0, "sense": "min"}


def cvar(rng, points, terms):
    """The portfolio whose worst tenth of returns is best, with a budget and a least mean."""
    returns = 0.01 + 0.05 * rng.standard_t(4, (points, terms))
    rules = np.c_[[np.ones(terms), returns.mean(axis=0)], np.zeros((2, 1 + points))]
    return {
        "c": np.repeat([0, 1, 10 / points], [terms, 1, points]),
        "A": np.vstack([np.c_[returns, np.ones(points), np.eye(points)], rules]),
        "b": np.r_[np.full(points, INF), 1, INF],
        "b_lower": np.r_[np.zeros(points), 1, returns.mean()],
        "lower": np.r_[np.zeros(terms), -INF, np.zeros(points)],
        "upper": np.r_[np.full(terms, 0.6), np.full(1 + points, INF)],
        "sense": "min",
    }


KINDS = quantile, least_deviations, pinball, tube, hinge, cvar


def with_own_matrices(kind, count, points, terms, seed=0):
    """Each member has data of its own."""
    rng = np.random.default_rng(seed)
    lps = [kind(rng, points, terms) for _ in range(count)]
    own = {key for key, value in lps[0].items() if isinstance(value, np.ndarray)}
    return lps[0] | {key: np.array([lp[key] for lp in lps], float) for key in own}


def with_one_matrix(kind, count, points, terms, seed=0):
    """The members differ in their costs, as in a bootstrap by weights."""
    rng = np.random.default_rng(seed)
    lp = kind(rng, points, terms)
    weights = rng.exponential(size=(count, len(lp["c"])))
    return lp | {"c": lp["c"] * np.where(np.count_nonzero(lp["A"], axis=0) > 2, 1, weights)}
