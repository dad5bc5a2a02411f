// Finds parts of a domain, or of what is cut away, that the grid's points miss or barely catch.
#pragma once
#include "physics/domain/voronoi_cell.h"

// *found becomes the number of a point near such a part, if there is one. The domain has its kinds.
PetscErrorCode sw_find_thin_feature(SwGraph *graph, const SwShapeFormula *shape, const SwDomain *domain,
                                    int64_t *found);
