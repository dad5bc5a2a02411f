// The names of tables and fixed fields, which must outlive the scope's formulas.
#pragma once
#include "physics/formula/bounds.h"
#include "physics/formula/fixed_field.h"
#include "physics/formula/scope.h"
#include "physics/formula/table.h"

PetscErrorCode sw_scope_add_table(SwScope *scope, SwText name, const SwTable *table);
// The scope's dimension must be set.
PetscErrorCode sw_scope_add_fixed_field(SwScope *scope, SwText name, const SwFixedField *field);

// What `name(argument)` means. Outside a table that must not be left, it is NaN if the argument holds a field.
// Any other argument can be checked before the run, and is then free to stray with a ghost point or a trial stage.
PetscErrorCode sw_mean_table(SwScope *scope, const SwName *name, SwExpr argument, SwExpr *result);
// That check, of all that has been read so far.
PetscErrorCode sw_scope_check_tables(SwScope *scope, SwRegion run);
