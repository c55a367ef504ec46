"""The scores of each scheme in the paper's two experiments."""

from tables import print_header, print_row, score_cell, scores_over_seeds, sweep_arguments

import ammenkf as am

SEEDS = {"burgers": 10, "ks": 3}
ROWS = {
    "No assimilation": {"scheme": "none"},
    "LR": {"scheme": "lr"},
    "HR": {"scheme": "hr"},
    "HRA, ghosts dropped after remeshing": {"ghosts": "drop_after_remesh"},
    "HRA": {},
    "Increment (Burgers without jitter)": {"scheme": "increment"},
}


def main() -> None:
    options = sweep_arguments(__doc__)
    print_header(["Scheme", "Burgers RMSE", "Gradient RMSE", "KS RMSE", "Gradient RMSE"])
    for title, settings in ROWS.items():
        cells = []
        for name, seeds in SEEDS.items():
            config = am.preset(name, **settings)
            if (name, config.scheme) == ("burgers", "increment"):
                config = config.replace(jitter=0)
            study = scores_over_seeds(config, seeds, **options)
            cells += [score_cell(study, "rmse_analysis"), score_cell(study, "rmse_gradient")]
        print_row(title, *cells)


if __name__ == "__main__":
    main()
