// Two neighbouring fields u and v on which L acts as the complex number a + ib does on u + iv, as it does on the parts
// of a complex field. The modes of u + iv and u − iv then have the scalar symbols a + ib and a − ib, so that L is
// diagonal without blocks.
#pragma once
#include "physics/transforms/symbol.h"

// Sets first[f] if the fields f and f + 1 are such a pair, and *found if the blocks of the symbol join no fields but
// those of pairs. Collective.
PetscErrorCode sw_find_pairs(MPI_Comm comm, const SwSymbol *symbol, bool *first, bool *found);

// A field's scalar symbol, from the fields × fields block.
double _Complex sw_paired_symbol(int fields, const bool *first, const double _Complex *block, int field);

// Between a panel of the basis, and one of complex modes with u + iv in place of u and u − iv in place of v.
void sw_join_pairs(SwModeLayout layout, const bool *first, const double *modes, double *joined);
void sw_part_pairs(SwModeLayout layout, const bool *first, const double *joined, double *modes);
