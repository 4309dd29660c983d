"""The kinds of tissue. A new one is a `Geometry` in a file here, and a line of this table."""

from segpol_abm.tissue.geometries.contact_graph import CellGraph
from segpol_abm.tissue.geometries.image import Image, VertexImage
from segpol_abm.tissue.geometries.lattice import Lattice
from segpol_abm.tissue.geometries.vertex import Vertex
from segpol_abm.tissue.geometries.voronoi import Voronoi
from segpol_abm.tissue.geometry import GEOMETRIES, Stagger

GEOMETRIES.update(
    {
        "square": Lattice(),
        "moore": Lattice(corners_touch=True),
        "hex": Lattice(Stagger(0, 1)),
        "voronoi": Voronoi(),
        "vertex": Vertex(),
        "hex-shifted": Lattice(Stagger(0, 0), axes=(), experiment_version=4),
        "hex-columns": Lattice(Stagger(1, 1), axes=(), experiment_version=4),
        "hex-columns-shifted": Lattice(Stagger(1, 0), axes=(), experiment_version=4),
        "graph": CellGraph(),
        "unplaced graph": CellGraph(has_positions=False),
        "image": Image(),
        "vertex image": VertexImage(),
    }
)
