// Fills in what a domain says of the points near its surface.
#pragma once
#include "physics/domain/voronoi_cell.h"

// The domain has its kinds and its runs. *unresolved becomes the number of a point whose cell is in doubt, if any is.
PetscErrorCode sw_fill_records(const SwShapeFormula *shape, SwDomain *domain, int64_t *unresolved);
