// A researcher's own scheme, read from a YAML file into a record like the catalogue's.
#pragma once
#include "app/case/document.h"
#include "schemes/catalogue/scheme.h"

#define SW_SCHEME_FILE_FORMAT 1

typedef struct {
  SwScheme scheme;      // its orders are those that the coefficients have
  SwDocument *document; // owns the record's arrays; once loaded, document->bytes.text states the scheme and its name
} SwSchemeFile;

// Reads and checks a file, refusing a name that the catalogue or PETSc has. It does not register the scheme.
// Collective.
PetscErrorCode sw_scheme_file_read(MPI_Comm comm, SwText path, SwSchemeFile **file);
// Refuses a scheme that can be analysed but would not converge: one of order 0, or one that is not zero-stable.
PetscErrorCode sw_scheme_file_check_convergent(const SwSchemeFile *file);
// The two above, and then registers the scheme as a TS type. The file must outlive every TS that runs it. Collective.
PetscErrorCode sw_scheme_file_load(MPI_Comm comm, SwText path, SwSchemeFile **file);
PetscErrorCode sw_scheme_file_destroy(SwSchemeFile **file);
