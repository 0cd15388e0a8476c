"""Small, mostly degenerate regressions, and their optimum by HiGHS."""

import warnings

import numpy as np
from scipy.optimize import linprog

import quantail as qt


def random_regression(seed, most_rows=60):
    """X, y, tau and the options of a problem."""
    rng = np.random.default_rng(seed)
    n, p = int(rng.integers(1, most_rows)), int(rng.integers(1, 8))
    kind = rng.integers(6)
    X = [
        rng.standard_normal((n, p)),
        rng.integers(-2, 3, (n, p)),
        rng.integers(0, 2, (n, p)),
        np.eye(p)[rng.integers(0, p, n)],
        rng.random((n, p)) < 3 / n,
        np.round(rng.standard_t(2, (n, p)), 1),
    ][kind].astype(float)
    if rng.random() < 0.2:
        X[:, -1] = X[:, :-1] @ rng.integers(-1, 2, p - 1)
    noise = [rng.standard_t(2, n), rng.integers(-2, 3, n), (rng.random(n) < 0.1) * 3.0]
    y = X @ rng.integers(-2, 3, p) * rng.integers(2) + noise[rng.integers(3)]
    if rng.random() < 0.2:
        rows = rng.integers(0, n, n)
        X, y = X[rows], y[rows]
    options = {"intercept": bool(rng.random() < 0.8)}
    if rng.random() < 0.3:
        options["sample_weight"] = rng.integers(0, 4, n) + np.eye(1, n)[0]
    if rng.random() < 0.25:
        options["l1"] = float(rng.choice([0.1, 0.5, 1, 4]))
    if rng.random() < 0.25:
        rows = rng.integers(-1, 2, (rng.integers(1, 4), p)).astype(float)
        lower = rng.choice([-np.inf, -1, 0, 1], len(rows))
        upper = np.maximum(lower, -1) + rng.choice([0, 1, np.inf], len(rows))
        options["constraints"] = (rows, lower, upper)
    tau = float(rng.choice([0.001, 0.05, 0.1, 0.25, 0.5, 0.5, 2 / 3, 0.9]))
    return np.asfortranarray(X) if seed % 2 else X, y.astype(float), tau, options


def programme(X, y, taus, intercept=True, sample_weight=None, l1=0.0, constraints=None):
    """The arguments of `linprog`: intercepts, slopes, their sizes, and the residuals' parts."""
    from scipy import sparse

    (n, p), taus = X.shape, np.atleast_1d(taus)
    k, w = len(taus), np.ones(n) if sample_weight is None else sample_weight
    ones = np.kron(np.eye(k), np.ones((n, 1)))
    eye = sparse.eye(n * k)
    equal = sparse.hstack([ones, np.tile(X, (k, 1)), np.zeros((n * k, p)), eye, -eye])
    rows = [np.hstack([np.eye(p), -np.eye(p)]), np.hstack([-np.eye(p), -np.eye(p)])]
    limits = [np.zeros(2 * p)]
    if constraints is not None:
        matrix, lower, upper = constraints
        for signed, limit in ((matrix, upper), (-matrix, -lower)):
            rows.append(np.hstack([signed, 0 * signed])[np.isfinite(limit)])
            limits.append(limit[np.isfinite(limit)])
    return {
        "c": np.r_[np.zeros(k + p), np.full(p, l1), np.kron(taus, w), np.kron(1 - taus, w)],
        "A_eq": equal,
        "b_eq": np.tile(y, k),
        "A_ub": np.pad(np.vstack(rows), ((0, 0), (k, 2 * n * k))),
        "b_ub": np.concatenate(limits),
        "bounds": [(None, None) if intercept else (0, 0)] * k
        + [(None, None)] * p
        + [(0, None)] * (p + 2 * n * k),
    }


def highs_objective(X, y, tau, **options):
    """The optimum, or None if the constraints conflict."""
    answer = linprog(**programme(X, y, tau, **options))
    assert answer.status in (0, 2), answer.message
    return answer.fun


def quiet(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qt.QuantailWarning)
        return function(*arguments, **options)


def loss(X, y, tau, intercept, coef, sample_weight=None, l1=0.0, **_):
    r = y - intercept - X @ coef
    w = 1 if sample_weight is None else sample_weight
    return np.sum(w * np.maximum(tau * r, (tau - 1) * r)) + l1 * np.abs(coef).sum()


def assert_proved(X, y, tau, fit, intercept=True, sample_weight=None, tolerance=1e-9):
    """Weak duality, checked here: no other fit can have a smaller loss."""
    w = np.ones(len(y)) if sample_weight is None else sample_weight
    assert (fit.dual >= w * (tau - 1) - 1e-12 * w).all()
    assert (fit.dual <= w * tau + 1e-12 * w).all()
    design = np.column_stack([np.ones(len(y)), X - X.mean(axis=0)]) if intercept else X
    assert (np.abs(fit.dual @ design) <= tolerance * (w @ np.abs(design))).all()
    centred = y - np.median(y) * intercept
    slack = tolerance * (w @ np.abs(centred)) + 1e-13 * (w @ np.abs(y))
    assert abs(centred @ fit.dual - fit.objective) <= slack
    assert abs(loss(X, y, tau, fit.intercept, fit.coef, w) - fit.objective) <= slack + 1e-13


def check_against_highs(seed, most_rows=60):
    X, y, tau, options = random_regression(seed, most_rows)
    best = highs_objective(X, y, tau, **options)
    try:
        fit = quiet(qt.quantile_regression, X, y, tau, **options)
    except qt.InfeasibleError:
        assert best is None, seed
        return
    assert best is not None, seed
    assert abs(fit.objective - best) <= 1e-8 * (1 + best), seed
    scored = {name: value for name, value in options.items() if name != "intercept"}
    assert abs(loss(X, y, tau, fit.intercept, fit.coef, **scored) - best) <= 1e-8 * (1 + best), seed
    if "constraints" in options:
        rows, lower, upper = options["constraints"]
        assert (rows @ fit.coef >= lower - 1e-9).all(), seed
        assert (rows @ fit.coef <= upper + 1e-9).all(), seed
    elif "l1" not in options:
        assert_proved(X, y, tau, fit, **options)
