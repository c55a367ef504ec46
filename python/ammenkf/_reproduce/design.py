"""The runs that make up each of the paper's studies."""

from dataclasses import dataclass, replace

from .._config.twin import Config
from .._studies.experiments import TwinExperiment
from .._studies.plan import Grid, Plan
from .._twin.presets import preset

# The settings that the paper sweeps, with their labels.
SWEPT_SETTINGS = {
    "members": "ensemble size",
    "initial_nodes": "initial mesh size",
    "observation_std": "observation error",
}
PAPER_SCHEMES = ["hr", "hra"]
ALL_SCHEMES = ["hr", "hra", "lr", "increment"]


@dataclass(frozen=True)
class Design:
    """The studies of one model.

    Attributes:
        axes: The values of each setting in `SWEPT_SETTINGS`, over the range in the paper's table.
        schemes: The schemes to compare along the axes. The study at the preset's own settings
            compares `ALL_SCHEMES`.
        search: The settings to tune at each point.
        tuning_duration: The length of a tuning run. Quoted scores come from runs of full length.
        surface: Inflation and jitter over the paper's whole ranges.
        seeds, tuning_seeds, surface_seeds: The number of seeds for quoted scores, for tuning and
            for the surface. They trade the standard errors of the verdicts against time.
        enough_members: The size past which the paper finds little gain.
        covariance_cycle: The analysis before which the paper shows covariances.
        jitters: The jitters at which single members are shown.
    """

    config: Config
    axes: Grid
    schemes: list[str]
    search: Grid
    tuning_duration: float
    surface: Grid
    seeds: int
    tuning_seeds: int
    surface_seeds: int
    enough_members: int
    covariance_cycle: int
    jitters: list[float]

    def plans(self) -> dict[str, Plan]:
        """Returns the plan of each study, by the name under which it is stored."""
        twin = TwinExperiment(self.config)
        tuned = Plan(
            twin,
            {"scheme": ALL_SCHEMES},
            self.search,
            self.seeds,
            self.tuning_seeds,
            while_tuning={"duration": self.tuning_duration},
        )
        return {
            "schemes": tuned,
            "free": Plan(twin, {"scheme": ["none"]}, {}, self.seeds, tuning_seeds=1),
            "surface": Plan(
                twin,
                {"scheme": PAPER_SCHEMES, **self.surface},
                {},
                self.surface_seeds,
                tuning_seeds=1,
            ),
        } | {
            key: replace(tuned, vary={"scheme": self.schemes, key: values})
            for key, values in self.axes.items()
        }


def designs(*, quick: bool) -> dict[str, Design]:
    """Returns each model's design, or if `quick` a preview with few and short runs."""
    burgers = Design(
        config=preset("burgers"),
        axes={
            "members": [20, 30, 50, 90],
            "initial_nodes": [50, 70, 90],
            "observation_std": [0.01, 0.03, 0.07],
        },
        schemes=ALL_SCHEMES,
        search={"inflation": [1.0, 1.05, 1.2], "jitter": [0.0, 0.002, 0.005, 0.02]},
        surface={
            "inflation": [1.0, 1.05, 1.2, 1.4, 1.6],
            "jitter": [0.0, 0.002, 0.005, 0.02, 0.05, 0.1],
        },
        tuning_duration=2.0,
        seeds=8,
        tuning_seeds=2,
        surface_seeds=5,
        enough_members=30,
        covariance_cycle=10,
        jitters=[0.0, 0.02, 0.04],
    )
    ks = Design(
        config=preset("ks"),
        axes={
            "members": [20, 40, 50, 90],
            "initial_nodes": [50, 70, 90],
            "observation_std": [0.6, 0.798, 2.0],
        },
        schemes=PAPER_SCHEMES,
        search={"inflation": [1.0, 1.3, 1.6], "jitter": [0.05, 0.1, 0.2]},
        surface={"inflation": [1.0, 1.3, 1.6], "jitter": [0.0, 0.05, 0.1, 0.2, 0.5]},
        tuning_duration=2.5,
        seeds=3,
        tuning_seeds=1,
        surface_seeds=3,
        enough_members=50,
        covariance_cycle=20,
        jitters=[0.0, 0.1, 0.3],
    )
    if not quick:
        return {"burgers": burgers, "ks": ks}
    return {
        "burgers": _preview(
            burgers, burgers.config, {"inflation": [1.0], "jitter": [0.002, 0.005]}
        ),
        "ks": _preview(
            ks,
            ks.config.replace(duration=1.0, time_step=5e-5),
            {"inflation": [1.3], "jitter": [0.1, 0.2]},
        ),
    }


def _preview(design: Design, config: Config, search: Grid) -> Design:
    """Keeps the ends of each axis, every other value of the surface, and two seeds."""
    ends = {key: [values[0], values[-1]] for key, values in design.axes.items()}
    ends["members"].insert(1, design.enough_members)
    surface = {key: values[:-1:2] + values[-1:] for key, values in design.surface.items()}
    return replace(
        design,
        config=config,
        axes=ends,
        schemes=PAPER_SCHEMES,
        search=search,
        tuning_duration=config.duration,
        surface=surface,
        seeds=2,
        tuning_seeds=1,
        surface_seeds=2,
    )
