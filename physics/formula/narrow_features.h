// Features of formulas that are too narrow for a grid.
#pragma once
#include "physics/formula/bounds.h"

typedef struct {
  SwExpr node; // SW_ZERO if none was found
  double place[3];
  bool axes[3]; // along which the node varies; `place` means nothing on the others
} SwNarrowFeature;

// Looks under the roots for a part without fields that has a peak or a dip of over half its whole range, within one
// cell along some axis. What is found is shown by values; the bounds only guide a search of limited length.
PetscErrorCode sw_find_narrow_feature(SwGraph *graph, const SwList *roots, const SwRegion *run, const double spacing[3],
                                      SwNarrowFeature *found);
