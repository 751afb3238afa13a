"""What an editor should accept and reject. mypy checks it, and fails on a needless ignore."""

# mypy: warn-unused-ignores

import cnfgeom as cg


def use() -> None:
    part = cg.partition([1, 1j], 10, ring="eisenstein")
    print(part[part.locate(0.5j)].gamma)
    best = cg.select([[1, 1j]], [10, 20], method="liu-ling")
    print(best[0].rate, cg.select([1, 1j], 10, method=cg.plain_linear).rows)

    cg.select([1, 1j], 10, method="optimum")  # type: ignore[arg-type]
    cg.select([1, 1j], 10, ring="gausian")  # type: ignore[arg-type]
    cg.partition([1, 1j], 10, engine="geos")  # type: ignore[arg-type]
