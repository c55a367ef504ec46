"""The scores of each scheme in the paper's two experiments, as a Markdown table."""

import warnings

import numpy as np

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
    warnings.simplefilter("ignore", am.DivergenceWarning)
    print(
        "| Scheme | Burgers RMSE | Gradient RMSE | KS RMSE | Gradient RMSE |\n" + "|---" * 5 + "|"
    )
    for title, settings in ROWS.items():
        cells = []
        for name, seeds in SEEDS.items():
            config = am.preset(name, **settings)
            if (name, config.scheme) == ("burgers", "increment"):
                config = config.replace(jitter=0)
            runs = [am.run_twin(config, seed=seed).attrs for seed in range(seeds)]
            cells += [np.mean([run[s] for run in runs]) for s in ("rmse_analysis", "rmse_gradient")]
        print(f"| {title} | " + " | ".join(f"{cell:.3g}" for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    main()
