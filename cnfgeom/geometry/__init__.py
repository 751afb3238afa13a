"""The Voronoi regions of the α-plane: the paper's sections III-A and IV-A.

========================================== =============== ==========================
In the paper                               Here            File
========================================== =============== ==========================
υ_{l,a_l}, a Voronoi region of one user    a *tile*        ``_partition.py``
υ_a, the Voronoi region of a vector        a *cell*        ``_cell.py``
Proposition 1's range of α                 the *sector*    ``_window.py``
Proposition 2's division of the plane      the *partition* ``_partition.py``
Its proof: intersect the users' regions    the *overlay*   ``_shapely_engine.py``
The largest inscribed square, width d_opt  `Square`        ``_square.py``
γ, that width in units of the finest tile  `gamma`         ``_gamma.py``
========================================== =============== ==========================

``overlay/`` is the compiled engine, which finds the same cells far more quickly.
"""
