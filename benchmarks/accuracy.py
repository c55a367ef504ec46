"""What each ingredient of the accurate presets gains, and how adaptive inflation does."""

from tables import cell, engine, print_header, print_row, scored

import ammenkf as am

SEEDS = {"burgers": 10, "ks": 3}
OWN_STEPS = {"integrator": "chebyshev", "time_step": None}


def steps(name: str) -> dict[str, am.Config]:
    """Each keeps the changes before it."""
    last = am.preset(f"{name}-accurate")
    changes = {
        "The paper's": {},
        "Filter: Increment and the ETKF": {"scheme": "increment", "filter": "etkf"},
        "Solver and filter: quintic interpolation": {"interpolation": "quintic"},
        "Solver: Chebyshev steps": OWN_STEPS,
        "Solver: wide stencil": {"stencil": last.stencil},
        "Filter: no jitter or inflation; rotation for KS": {
            "inflation": 1.0,
            "jitter": 0.0,
            "rotate": last.rotate,
        },
    }
    configs, config = {}, am.preset(name)
    for title, settings in changes.items():
        config = configs[title] = config.replace(**settings)
    assert config == last
    return configs | {
        "Instead: that filter, but the paper's solver": last.replace(
            integrator="euler",
            stencil=3,
            time_step=am.preset(name).time_step,
            interpolation="linear",
        )
    }


def main() -> None:
    options = engine(__doc__)
    print_header(["Change", "Burgers RMSE", "KS RMSE", "KS gradient RMSE", "KS member RMSE"])
    for title in steps("ks"):
        burgers, ks = (
            scored(steps(name)[title], seeds, **options) for name, seeds in SEEDS.items()
        )
        scores = ("rmse_analysis", "rmse_gradient", "member_rmse_analysis")
        print_row(title, cell(burgers, "rmse_analysis"), *(cell(ks, score) for score in scores))

    print_header(["Preset", "Inflation", "RMSE", "Spread over RMSE", "Worst RMSE", "Diverged"])
    for name in ("burgers-accurate", "ks-accurate"):
        for inflation in (am.preset(name).inflation, "adaptive"):
            runs = scored(am.preset(name, inflation=inflation), 20, **options)
            ratio = runs["mean_spread_analysis"] / runs["mean_rmse_analysis"]
            worst, diverged = runs["rmse_analysis"].max(), runs["diverged"].sum().item()
            print_row(
                name,
                inflation,
                cell(runs, "rmse_analysis"),
                f"{ratio:.2f}",
                f"{worst:.3g}",
                diverged,
            )


if __name__ == "__main__":
    main()
