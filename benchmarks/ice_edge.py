"""The schemes on the ice-edge experiment, each tuned alike."""

from tables import cell, engine, print_header, print_row, scored

import ammenkf as am

SEEDS = 5
SEARCH = {"radius": [0.3, 0.45, 0.7], "inflation": [1.0, 1.05]}
SCORES = {
    "rmse_analysis": "RMSE",
    "spread_analysis": "Spread",
    "edge_error_analysis": "Edge position error",
    "edge_width_analysis": "Members' edge width",
}


def main() -> None:
    options, config = engine(__doc__), am.preset("ice-edge")
    schemes = ["remap", "increment", "hra", "lagrangian"]
    study = am.sweep(config, {"scheme": schemes}, tune=SEARCH, seeds=SEEDS, **options)
    best = {
        name: {key: study[f"best_{key}"].sel(scheme=name).item() for key in SEARCH}
        for name in schemes
    }
    winner = schemes[study["mean_rmse_analysis"].values.argmin()]
    others = {
        "none": {"scheme": "none"},
        f"{winner}, adaptive inflation": best[winner] | {"scheme": winner, "inflation": "adaptive"},
        "lagrangian, 20 drifters": best["lagrangian"] | {"scheme": "lagrangian", "drifters": 20},
    }

    print_header(["Scheme", "Radius, inflation", *SCORES.values()])
    for name in schemes:
        print_row(
            name,
            "{radius}, {inflation}".format(**best[name]),
            *(cell(study.sel(scheme=name), s) for s in SCORES),
        )
    for title, settings in others.items():
        result = scored(config.replace(**settings), SEEDS, **options)
        print_row(title, "", *(cell(result, score) for score in SCORES))
    for score in ("rmse_analysis", "edge_width_analysis"):
        ratio = study[score].sel(scheme="lagrangian") / study[score].sel(scheme="remap")
        error = ratio.std(ddof=1) / SEEDS**0.5
        print(f"\nLagrangian over Remap, {SCORES[score]}: {ratio.mean():.3f} ± {error:.3f}")


if __name__ == "__main__":
    main()
