// The output folder as a place: who may write it, and which of its files are stepwell's. Rank 0 does the work.
#pragma once
#include "app/output/files.h"
#include "app/setup/setup.h"

#define SW_CASE_NAME "case.yaml"
#define SW_STEPS_NAME "steps.csv"
#define SW_EVENTS_NAME "events.csv"
#define SW_DIAGNOSTICS_NAME "diagnostics.csv"
#define SW_SUMMARY_NAME "summary.json"

typedef enum { SW_NEW_RUN, SW_OVERWRITE, SW_RESUME, SW_STUDY } SwFolderUse;

typedef struct SwFolder {
  const char *path; // borrowed
  MPI_Comm comm;
  bool writes; // this is rank 0
  bool has_results, has_checkpoint;
  int lock;        // a file descriptor, or 0
  int made_levels; // how many folders of the path this run has created
} SwFolder;

// Creates the folder if need be, and locks it. Refuses one that cannot be written, that another run is writing, or
// whose contents do not suit the use. The lock ends with the process, however that ends. Collective.
PetscErrorCode sw_folder_claim(MPI_Comm comm, const char *path, SwFolderUse use, SwFolder *folder);
// Unlocks it, and removes it again if this run created it and it is empty. Accepts a zeroed folder. Not collective.
void sw_folder_release(SwFolder *folder);

// Refuses a case whose initial data lies in a file that sw_folder_clear would remove. Collective.
PetscErrorCode sw_folder_check_sources(const SwFolder *folder, const SwCase *settings);
// Removes the results of earlier runs, and nothing else. Not collective.
PetscErrorCode sw_folder_clear(const SwFolder *folder);
// Removes the snapshots from number `first` on, and any temporary files that a killed run has left. Not collective.
PetscErrorCode sw_folder_trim(const SwFolder *folder, PetscInt64 first);

// Writes case.yaml, with copies of the case's scheme file (whose text is given, or NULL), model and data. Collective.
PetscErrorCode sw_folder_store_case(const SwFolder *folder, const SwSetup *setup, const char *scheme_text);
// Removes those again. Not collective.
PetscErrorCode sw_folder_remove_case(const SwFolder *folder, const SwCase *settings);
