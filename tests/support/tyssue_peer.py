"""The same mesh and energy in tyssue, which is a peer to compare with. The package never imports it."""

import numpy as np
import pandas as pd


class Peer:
    """An open sheet. Each cell has its vertices in `polygons`, and its part of each side's Lambda."""

    def __init__(self, vertices, polygons, line_tensions, preferred_areas, contractilities):
        from tyssue import PlanarGeometry, Sheet, config
        from tyssue.dynamics import effectors, model_factory

        sides = {
            "srce": np.concatenate(polygons),
            "trgt": np.concatenate([np.roll(each, -1) for each in polygons]),
            "face": np.repeat(np.arange(len(polygons)), [len(each) for each in polygons]),
        }
        tables = {
            "vert": pd.DataFrame(vertices, columns=["x", "y"]).rename_axis("vert"),
            "edge": pd.DataFrame(sides, dtype=int).rename_axis("edge"),
            "face": pd.DataFrame(0.0, range(len(polygons)), ["x", "y"]).rename_axis("face"),
        }
        terms = [effectors.LineTension, effectors.FaceContractility, effectors.FaceAreaElasticity]
        self._model, self._geometry = model_factory(terms), PlanarGeometry
        self._sheet = sheet = Sheet("peer", tables, config.geometry.planar_spec(), coords=["x", "y"])
        sheet.update_specs(self._model.specs)
        # tyssue halves the line tension of each side, free or not.
        sheet.edge_df["line_tension"] = 2 * np.concatenate(line_tensions)
        sheet.face_df["prefered_area"], sheet.face_df["contractility"] = preferred_areas, contractilities
        self._geometry.update_all(sheet)

    @property
    def vertices(self):
        return self._sheet.vert_df[["x", "y"]].to_numpy()

    def energy(self):
        return self._model.compute_energy(self._sheet)

    def forces(self):
        return -self._model.compute_gradient(self._sheet).to_numpy()

    def move(self, time_step, steps):
        """Euler steps, without the history that tyssue's own solver would also spend time on."""
        for _ in range(steps):
            self._sheet.vert_df[["x", "y"]] = self.vertices + time_step * self.forces()
            self._geometry.update_all(self._sheet)

    def solve(self, time_step, steps):
        """The same steps with that solver, as its users run it. It makes one more than fit in its time."""
        from tyssue.solvers.viscous import EulerSolver

        self._sheet.vert_df["viscosity"] = 1.0
        EulerSolver(self._sheet, self._geometry, self._model).solve((steps - 1.5) * time_step, time_step)
