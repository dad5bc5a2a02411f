// The five ways in which a scheme file may give its coefficients.
#pragma once
#include "app/case/document.h"
#include "schemes/catalogue/scheme.h"

// Fills in the family, the stages and the coefficients, whose arrays the pool gets. Refuses unknown keys, keys of
// another form, and shapes that do not match.
PetscErrorCode sw_scheme_file_read_form(const SwYamlNode *root, SwPool *pool, SwScheme *scheme);
