"""A classifier of your own, beside `compare`. After Raynal, Hoffmann and Onnela (2023).

snakemake results/dmc_or_dmr/report.html --configfile examples/dmc_or_dmr.yaml
"""

import numpy as np

import dmcfit

PARAMETERS = {"dmc": ["q_m", "q_c"], "dmr": ["q_m", "r"]}
GRAPHS = 1000  # of each model


def cheap_features(graph):
    """Summaries of the degrees, which take one pass over the edges."""
    degrees = np.bincount(graph.edges.ravel(), minlength=len(graph.nodes))
    shares = [np.mean(degrees == degree) for degree in range(4)]
    return [np.log1p(degrees.mean()), np.log1p(degrees.std()), np.log1p(degrees.max()), *shares]


def learn(n, rng):
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import PolynomialFeatures, StandardScaler

    models, features = [*PARAMETERS] * GRAPHS, []
    for model in models:
        values = {name: rng.uniform(0.25, 0.75) for name in PARAMETERS[model]}
        features.append(
            cheap_features(dmcfit.simulate(n, model=model, parameters=values, seed=rng))
        )
    steps = StandardScaler(), PolynomialFeatures(2), LogisticRegression(max_iter=1000)
    return make_pipeline(*steps).fit(features, models)


def classify(graph, rng, trained):
    chances = trained.predict_proba([cheap_features(graph)])[0]
    return dmcfit.Estimate(probabilities=dict(zip(trained.classes_, chances, strict=True)))
